//! Makes whole programs from seeds, by the templates of `grammar.txt`. They lean on what an optimiser gets wrong:
//! variables that change type, aliasing, dynamic scope, overflow, tolerance, empty arrays, both origins, and
//! errors inside fused loops.

use std::collections::HashMap;

use fastrand::Rng;

/// A program, as functions whose names all end in its number. `P` and that number runs it, on the length `N`.
#[derive(Clone)]
pub struct Program {
    pub seed: u64,
    pub number: u64,
    pub length: usize,
    /// Each a header and statements. A statement may have several lines, and any can be left out.
    pub functions: Vec<(String, Vec<String>)>,
}

impl Program {
    /// With `sums` before the argument of each sum.
    pub fn source(&self, sums: &str) -> String {
        let function =
            |(header, body): &(String, Vec<String>)| format!("∇{header}\n{}\n∇\n", body.join("\n"));
        self.functions
            .iter()
            .map(function)
            .collect::<String>()
            .replace('Σ', sums)
            .replace('#', &format!("∆{}", self.number))
    }

    /// The places of all statements, from the last.
    pub fn statements(&self) -> Vec<(usize, usize)> {
        let functions = self.functions.iter().enumerate();
        functions
            .flat_map(|(function, (_, body))| (0..body.len()).map(move |place| (function, place)))
            .rev()
            .collect()
    }

    /// Under another number, and without some statements, which are listed from the last.
    pub fn without(&self, statements: &[(usize, usize)], number: u64) -> Self {
        let mut smaller = Self { number, ..self.clone() };
        statements.iter().for_each(|(function, place)| _ = smaller.functions[*function].1.remove(*place));
        smaller
    }
}

/// What the programs of one executable share. The optimiser looks at the whole workspace, so one assignment to
/// `⎕IO` or one `⍎` changes the code of them all.
#[derive(Debug)]
pub struct Batch {
    pub dialect: &'static str,
    pub cpu: &'static str,
    /// Whether the verifiers run, which add a third to the time.
    pub is_verified: bool,
    traits: Vec<&'static str>,
}

impl Batch {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(!seed);
        let dialect =
            ["apl2", "apl2", "apl2", "apl2", "apl2", "dyalog", "dyalog", "apl700"][seed as usize % 8];
        let traits = [("origin", 2), ("tolerance", 3), ("dynamic", 6)];
        let traits = traits.into_iter().filter(|(_, odds)| random.u8(..odds) == 0).map(|(name, _)| name);
        Self {
            dialect,
            traits: traits.collect(),
            is_verified: random.u8(..4) == 0,
            cpu: ["native", "native", "baseline"][random.usize(..3)],
        }
    }

    fn has(&self, name: &str) -> bool {
        self.traits.contains(&name)
    }
}

/// Around the sizes of short vectors, words, vectors and blocks.
const LENGTHS: [usize; 26] = [
    0, 1, 1, 2, 3, 4, 5, 7, 12, 24, 25, 33, 43, 63, 64, 65, 127, 128, 129, 200, 257, 300, 511, 1025, 2049,
    4100,
];
/// Around the sizes of threads' chunks. They are slow, so they are rarer.
const LONG_LENGTHS: [usize; 4] = [16385, 65536, 70001, 131073];

const WILD: &str = ":Trap 0⏎A←«tiny» ⋄ C←«tiny» ⋄ SHOW «wild»⏎:Else⏎SHOW ⎕ET⏎:EndTrap";

/// The name, header and body of each function that a template may call.
const CALLED: [(&str, &str, &str); 13] = [
    ("F#", "Z←A F# B;T", "«pure»"),
    ("O#", "Z←(F O#) A", "Z←A F 1 F A"),
    ("S#", "S#", "«seeing»⏎«seeing»"),
    ("I#", "Z←I#", "Z←I←I+1"),
    ("D#", "Z←D# J;I", "I←J×2 ⋄ S# ⋄ Z←I+J"),
    ("E#", "Z←K E# U;X;I", "X←Y ⋄ I←⎕IO ⋄ «turn» ⋄ «sweep» ⋄ Z←U+K"),
    ("Z#", "Z←Z# A;C", "Z←C←0⏎→(A«compare»«few»)/IN⏎UP:Z←Z+H#+A«compare»«few»⏎IN:→(3>C←C+1)/UP"),
    ("R#", "Z←R# A", "Z←«edge» ⋄ →(A<1)/0 ⋄ Z←Z×1+R# A-1"),
    ("N#", "Z←N# U;⎕IO", "⎕IO←0 ⋄ Z←U+⍳N"),
    ("Y#", "Z←Y# A;W", "W←1 2 ⋄ Z←⍎A"),
    ("W1#", "W1#;A;C", WILD),
    ("W2#", "W2#;A;C", WILD),
    ("W3#", "W3#", "SHOW «huge»"),
];

#[derive(Default)]
struct Kind {
    /// How many of the templates, from the first, have no parts; `None` for statements, which have no depth.
    leaves: Option<usize>,
    templates: Vec<&'static str>,
}

pub struct Generator<'a> {
    batch: &'a Batch,
    grammar: HashMap<&'static str, Kind>,
    random: Rng,
    labels: usize,
}

impl<'a> Generator<'a> {
    pub fn new(batch: &'a Batch) -> Self {
        let (mut grammar, mut name) = (HashMap::<_, Kind>::new(), "");
        for line in
            include_str!("grammar.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('⍝'))
        {
            if let Some(heading) = line.strip_prefix('[') {
                name = heading.trim_end_matches(']');
                continue;
            }
            let kind = grammar.entry(name).or_default();
            let allowed =
                |template: &'static str| match template.strip_prefix('<').and_then(|t| t.split_once('>')) {
                    Some((name, template)) => batch.has(name).then_some(template),
                    None => Some(template),
                };
            match line {
                "---" => kind.leaves = Some(kind.templates.len()),
                _ => kind.templates.extend(line.split("  ").filter_map(allowed)),
            }
        }
        Self { batch, grammar, random: Rng::with_seed(0), labels: 0 }
    }

    fn one_in(&mut self, odds: u8) -> bool {
        self.random.u8(..odds) == 0
    }

    fn expand(&mut self, name: &str, depth: usize) -> String {
        let is_last = depth == 0 || self.one_in(4);
        let Kind { leaves, templates } = &self.grammar[name];
        let template = templates[self.random.usize(..leaves.filter(|_| is_last).unwrap_or(templates.len()))];
        let depth = depth.saturating_sub(leaves.is_some().into());
        // A bare number could join its neighbour in a strand.
        match template.chars().all(|c| c.is_ascii_digit() || "¯.EJ".contains(c)) && template != "J" {
            true => format!("({template})"),
            false => self.fill(template, depth),
        }
    }

    fn fill(&mut self, template: &str, depth: usize) -> String {
        self.labels += 1;
        let template = template.replace('§', &self.labels.to_string());
        let parts = template.split(['«', '»']).enumerate();
        parts.map(|(n, part)| if n % 2 == 1 { self.expand(part, depth) } else { part.to_owned() }).collect()
    }

    fn statements(&mut self, counts: std::ops::Range<usize>) -> Vec<String> {
        let statement = |generator: &mut Self| {
            let depth = generator.random.usize(1..4);
            generator.expand("statement", depth)
        };
        (0..self.random.usize(counts)).map(|_| statement(self)).collect()
    }

    /// The statements that give the variables their first values. Compiling takes most of the time, so those that
    /// `is_used` denies are left out.
    fn start(&mut self, is_used: impl Fn(&str) -> bool) -> Vec<String> {
        let nests = self.batch.dialect != "apl700";
        let mut body = vec!["I←3 ⋄ J←N ⋄ K←¯2 ⋄ X←1.5 ⋄ Y←0 ⋄ Q←N ⋄ L←⍳0 ⋄ H#←0 ⋄ A#←1 2 3"];
        // Odds, a statement, and the variables that it is for. `N` is read at run time, so nothing is known of what
        // comes from it. A value that has been through an array of mixed items has not even a type.
        let choices = [
            (1, "U←¯50+101|37×⍳N", "UWB"),
            (1, "V←30011|(⍳N)×⍳N", "VM"),
            (1, "W←0.125×U", "W"),
            (1, "B←0=3|U", "B"),
            (1, "T←N⍴'abacus'", "T"),
            (1, "M←(N,3)⍴V", "M"),
            (1, if nests { "G←(1 2 3)(4 5)(,6)" } else { "G←4 5" }, "G"),
            (2, "I←I+2|N ⋄ K←K-3|N ⋄ X←X+0.25×N", "IKX"),
            (4, "V←V+(«edge»-30011)×0<N", "V"),
            (4, if nests { "(I X)←2↓'a' 'bc' I X" } else { "" }, "IX"),
            (4, if nests { "U←▷1↓'bc' U" } else { "" }, "U"),
            (4, if nests { "W←▷1↓'bc' W" } else { "" }, "W"),
        ];
        for (odds, statement, names) in choices {
            if self.one_in(odds) && (0..names.len()).any(|n| is_used(&names[n..=n])) {
                body.push(statement);
            }
        }
        body.into_iter().map(|statement| self.fill(statement, 0)).collect()
    }

    pub fn program(&mut self, seed: u64) -> Program {
        (self.random, self.labels) = (Rng::with_seed(seed), 0);
        let mut body = self.statements(1..5);
        body.push(["W1# ⋄ W3#", "W1# ⋄ W2#"][self.random.usize(..2)].to_owned());
        let (mut text, mut functions, mut others) = (body.join("⏎"), Vec::new(), CALLED.to_vec());
        while let Some(place) = others.iter().position(|(name, ..)| text.contains(name)) {
            let ((_, header, template), depth) = (others.remove(place), self.random.usize(1..3));
            let statement = self.fill(template, depth);
            text += &format!("⏎{statement}");
            functions.push((header.to_owned(), vec![statement]));
        }
        let is_used = |name: &str| text.split(|c: char| !c.is_ascii_alphanumeric()).any(|word| word == name);
        body.splice(..0, self.start(is_used));
        // What is not shown need not be computed.
        let shown = "I J K X Y Q L U V W B T M G H# A#".split(' ').filter(|name| is_used(&name[..1]));
        body.extend(shown.filter(|_| !self.one_in(5)).map(|name| format!("SHOW {name}")));

        let mut header = "P# N;I;J;K;X;Y;Q;L;U;V;W;B;T;M;G".to_owned();
        for (name, variable, value) in [("origin", "⎕IO", "«origin»"), ("tolerance", "⎕CT", "«tolerance»")]
        {
            if self.batch.has(name) && !self.one_in(3) {
                header += &format!(";{variable}");
                body.insert(0, self.fill(&format!("{variable}←{value}"), 0));
            }
        }
        functions.insert(0, (header, body));
        let first = if self.batch.dialect == "dyalog" { "⊃" } else { "↑" };
        for statement in functions.iter_mut().flat_map(|(_, body)| body) {
            *statement = statement.replace('⏎', "\n").replace('▷', first);
        }
        // An operand may pass over a whole array for each item.
        let is_linear = !text.contains("}¨") && !text.contains("∘.{");
        let lengths = if is_linear && self.one_in(30) { &LONG_LENGTHS[..] } else { &LENGTHS };
        Program { seed, number: seed, length: lengths[self.random.usize(..lengths.len())], functions }
    }
}
