//! The keywords of control structures, and the rules for their order.

use aplc_runtime::ErrorKind;

use super::tree::{Node, Statement};
use super::{Fault, MAX_NESTING};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    If,
    ElseIf,
    Else,
    AndIf,
    OrIf,
    While,
    Repeat,
    Until,
    For,
    In,
    InEach,
    Select,
    Case,
    CaseList,
    Trap,
    Leave,
    Continue,
    Return,
    GoTo,
    End,
    EndIf,
    EndWhile,
    EndRepeat,
    EndFor,
    EndSelect,
    EndTrap,
}

use Keyword::*;

const KEYWORDS: [(&str, Keyword); 26] = [
    ("if", If),
    ("elseif", ElseIf),
    ("else", Else),
    ("andif", AndIf),
    ("orif", OrIf),
    ("while", While),
    ("repeat", Repeat),
    ("until", Until),
    ("for", For),
    ("in", In),
    ("ineach", InEach),
    ("select", Select),
    ("case", Case),
    ("caselist", CaseList),
    ("trap", Trap),
    ("leave", Leave),
    ("continue", Continue),
    ("return", Return),
    ("goto", GoTo),
    ("end", End),
    ("endif", EndIf),
    ("endwhile", EndWhile),
    ("endrepeat", EndRepeat),
    ("endfor", EndFor),
    ("endselect", EndSelect),
    ("endtrap", EndTrap),
];

impl Keyword {
    /// The keyword that the first two nodes spell.
    pub fn starting(nodes: &[Node]) -> Option<Self> {
        let word = word(nodes)?;
        KEYWORDS.iter().find(|(spelling, _)| word.eq_ignore_ascii_case(spelling)).map(|(_, keyword)| *keyword)
    }

    pub fn opens(self) -> bool {
        matches!(self, If | While | Repeat | For | Select | Trap)
    }

    pub fn closes(self) -> bool {
        matches!(self, Until | End | EndIf | EndWhile | EndRepeat | EndFor | EndSelect | EndTrap)
    }

    pub fn extends_condition(self) -> bool {
        matches!(self, AndIf | OrIf)
    }

    fn takes_expression(self) -> bool {
        !(matches!(self, Else | Repeat | Leave | Continue | Return) || self.closes() && self != Until)
    }

    /// The structures that this keyword can be a part of.
    fn belongs_to(self) -> &'static [Self] {
        match self {
            ElseIf | EndIf => &[If],
            Else => &[If, Select, Trap],
            Case | CaseList => &[Select, Trap],
            Until => &[While, Repeat],
            EndWhile => &[While],
            EndRepeat => &[Repeat],
            EndFor => &[For],
            EndSelect => &[Select],
            EndTrap => &[Trap],
            End => &[If, While, Repeat, For, Select, Trap],
            _ => &[],
        }
    }
}

fn word(nodes: &[Node]) -> Option<&str> {
    match nodes {
        [colon, word, ..] if colon.is_colon() => word.name().map(|name| &**name),
        _ => None,
    }
}

/// The fault of a statement that starts with a colon but with no keyword.
pub fn unknown(nodes: &[Node]) -> Option<Fault> {
    let (word, at) = (word(nodes)?, nodes[0].at);
    let lowercase = word.to_lowercase();
    let feature = match lowercase.trim_start_matches("end") {
        "namespace" | "with" => "namespaces",
        "class" | "interface" | "field" | "property" | "access" | "implements" => "classes",
        "hold" => "threads",
        _ => return Some(Fault::syntax(format!(":{word} is not a keyword"), at)),
    };
    Some(Fault::new(ErrorKind::Nonce, format!(":{word}: {feature} are not supported"), at))
}

/// Checks that the keywords among these statements form whole structures.
pub fn check<'a>(statements: impl Iterator<Item = &'a Statement>) -> Result<(), Fault> {
    // Each open structure, where it began, and whether it has had its `:Else`.
    let mut open = Vec::new();
    let mut previous = None;
    for statement in statements {
        let keyword = Keyword::starting(&statement.nodes);
        let before = std::mem::replace(&mut previous, keyword);
        let Some(keyword) = keyword else { continue };
        let at = statement.nodes[0].at;
        let fail = |problem| Err(Fault::syntax(format!(":{keyword:?} {problem}"), at));
        match (keyword.takes_expression(), statement.nodes.len() > 2) {
            (true, false) => return fail("needs an expression"),
            (false, true) => return fail("takes no expression"),
            _ => {}
        }
        let fits = match keyword {
            _ if keyword.opens() && open.len() == MAX_NESTING => {
                let message = format!("control structures nest more than {MAX_NESTING} deep");
                return Err(Fault::new(ErrorKind::SystemLimit, message, at));
            }
            _ if keyword.opens() => {
                open.push((keyword, at, false));
                true
            }
            AndIf | OrIf => matches!(before, Some(If | ElseIf | While | Until)) || before == Some(keyword),
            Leave | Continue => open.iter().rev().any(|(kind, ..)| matches!(kind, While | Repeat | For)),
            Return | GoTo => true,
            _ if keyword.closes() => {
                open.pop().is_some_and(|(kind, ..)| keyword.belongs_to().contains(&kind))
            }
            _ => open.last_mut().is_some_and(|(kind, _, had_else)| {
                keyword.belongs_to().contains(kind) && !std::mem::replace(had_else, keyword == Else)
            }),
        };
        if !fits {
            return fail("is out of place");
        }
    }
    open.pop()
        .map_or(Ok(()), |(kind, at, _)| Err(Fault::syntax(format!("this :{kind:?} has no :End{kind:?}"), at)))
}
