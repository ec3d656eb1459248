//! Every form of workspace, read from memory and run by the evaluator.

use aplc_frontend::compile_workspace;
use aplc_runtime::console::{Console, report};
use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Context, ErrorKind};
use aplc_workspace::{Content, Disk, Encoding, Error, Files, Loaded, Loader, Memory, Options, write};

type File<'a> = (&'a str, &'a [u8]);

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../tests/workspaces/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn sample_text(name: &str) -> String {
    String::from_utf8(sample(name)).unwrap()
}

/// Loads the first file, or the folder that it is in if that is `app`. A message starts with its place.
fn load_with(files: &[File], options: Options) -> Result<Loaded, String> {
    let memory = Memory(files.iter().map(|(name, bytes)| (name.into(), bytes.to_vec())).collect());
    let mut loader = Loader::new(&memory, options);
    match loader.add(if files[0].0.starts_with("app/") { "app" } else { files[0].0 }.as_ref()) {
        Ok(()) => Ok(loader.finish()),
        Err(Error::Faulty(fault)) => {
            fault.render(false);
            Err(format!(
                "{}:{}:{}: {}",
                fault.place.file, fault.place.line, fault.place.column, fault.message
            ))
        }
        Err(error) => panic!("{error:?}"),
    }
}

fn load(name: &str, bytes: &[u8]) -> Result<Loaded, String> {
    load_with(&[(name, bytes)], Options::default())
}

/// The warnings, the output and the report of any error; or else why the files cannot be read.
fn run_with(files: &[File], options: Options) -> String {
    let body = |context: &mut Context| {
        let loaded = load_with(files, options)?;
        let warnings: String =
            loaded.warnings.iter().map(|warning| format!("({})\n", warning.message)).collect();
        let program = compile_workspace(loaded.workspace, &Default::default()).unwrap().program;
        context.console = Console::in_memory("");
        let failure = aplc_eval::run(context, &program).err().filter(|error| error.kind != ErrorKind::Off(0));
        Ok(warnings
            + &context.console.take_output()
            + &failure.map(|error| report(&error, context.dialect)).unwrap_or_default())
    };
    Context::run(Dialect::standard(), body).unwrap().unwrap_or_else(|message| message)
}

fn run(bytes: impl AsRef<[u8]>) -> String {
    run_with(&[("ws", bytes.as_ref())], Options::default())
}

fn run_texts(files: &[(&str, &str)]) -> String {
    let files: Vec<_> = files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    run_with(&files, Options::default())
}

fn as_script(bytes: &[u8]) -> String {
    write::script(&load("ws", bytes).unwrap().workspace).unwrap()
}

fn as_transfer(bytes: &[u8]) -> Vec<u8> {
    write::transfer(&load("ws", bytes).unwrap().workspace).unwrap().bytes
}

#[track_caller]
fn has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

fn encode(text: &str, name: &str) -> Vec<u8> {
    let Ok(Encoding::Apl2(charset)) = name.parse() else { panic!("{name}") };
    let characters = charset.characters();
    text.chars().map(|c| characters.iter().position(|own| *own == c).unwrap() as u8).collect()
}

/// One record for each text, with something in columns 73 to 80.
fn records(texts: &[&str], tail: &str, end: &str) -> String {
    texts.iter().map(|text| format!("{text:72}{tail:8}{end}")).collect()
}

const LEDGERS: [&str; 6] = [
    "ledger.apl",
    "ledger.atf",
    "ledger.xml",
    "ledger.dump.apl",
    "ledger.listing.apl",
    "ledger.lookalikes.apl",
];

#[test]
fn every_form_is_known_by_its_content_and_can_be_exported() {
    for bytes in LEDGERS.map(sample) {
        for form in [as_script(&bytes).into_bytes(), as_transfer(&bytes), bytes] {
            assert_eq!(run(form), sample_text("ledger.out"));
        }
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for text in LEDGERS.iter().filter(|name| !name.ends_with("atf")).map(|name| sample_text(name)) {
        let marked = format!("\u{feff}{text}");
        for bytes in [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            marked.clone().into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("{text}\x1a").into(),
        ] {
            assert_eq!(run(bytes), sample_text("ledger.out"));
        }
    }
}

#[test]
fn an_ambiguous_encoding_has_to_be_named() {
    let named = |bytes: &[u8], name: &str| {
        run_with(&[("ws", bytes)], Options { encoding: name.parse().ok(), ..Options::default() })
    };
    has(&run(b"1\n'P\xe4\xe4'"), "ws:2:3: the file is not UTF-8: it has the byte 0xe4 here");
    has(&run(b"1\n'P\xe4\xe4'"), "--encoding");
    assert_eq!(named(b"'P\xe4\xe4'", "latin1"), "Pää\n");
    assert_eq!(named("'Pää'".as_bytes(), "latin1"), "Pää\n");
    assert_eq!(named(&encode("+/⍳4\n2×3", "apl2-pc"), "apl2-pc"), "10\n6\n");
    assert_eq!(named(&encode("+/⍳4\u{85}2×3", "apl2-ebcdic"), "apl2-ebcdic"), "10\n6\n");
}

#[test]
fn look_alikes_count_in_code_and_in_executed_text_only() {
    assert_eq!(run("ΔA←2∗3\u{a0}◊\t'Δ∈−'\n⍎'ΔA−1'\n⎕NC'ΔA'\n∆Aϵ8\u{200b}"), "Δ∈−\n7\n2\n1\n");
}

#[test]
fn binary_workspaces_get_advice() {
    has(&run(b"\xaa\x03\x12\x04\0\0\0\0"), "Dyalog APL, which aplc cannot read: load it there");
    has(&load("old.aws", b"\0\0\0\x01\x90\0").err().unwrap(), "APLX");
    has(&run(b"\0\0\0\0\x01\xff"), ")OUT");
}

#[test]
fn listings() {
    let shown =
        "      ∇F[⎕]∇\n    ∇\n[0]   Z←F X\n\n[1]   →3\n\n[2]   Z←1\n[3]   Z←X\n    ∇ 1994-03-01 12.00.00\n";
    assert_eq!(run(format!("{shown}      F 7\n      ⎕CR'F'")), "7\nZ←F X\n→3   \nZ←1  \nZ←X  \n");
    assert_eq!(run("∇F\n[1] 5 ∇\n\n∇G\n[1] 6\n[2] ∇\nF\nG"), "5\n6\n");
    has(&run("      ∇F\n[1]   1÷0\n      ∇\nF"), "at ws:2:8, in F[1]");
    has(&run("∇F\n[1] 1\n[3] 3\n∇"), "ws:3:1: this is line 2 of its function, but is numbered [3]");
    has(&run("∇F\n[1] 1 2\n      3\n[2] 3\n∇"), "ws:3:1: this line of a listing has no number");
}

#[test]
fn transfer_files_in_every_layout() {
    let objects = [
        "*a comment",
        "XNIO 0 1",
        "XN⎕IO 0 0",
        "XNM 2 2 2 1 ¯2 3.5 4",
        "XCT 1 5 a b",
        "XFOLD 2 2 5 Z←OLDZ←42",
        "*(1994 3 1 12 0 0 0)",
        "XFNEW 1 1 1 1 ⎕FX 'Z←NEW X' 'Z←X,''!'''",
        "XASTEPS←2-3×⎕IO-⍳3",
        "XA⎕LX←'IO,⎕IO,(,M),OLD,STEPS,(⍴⎕CR''NEW''),NEW T'",
    ];
    for (tail, end) in [
        ("", "\r\n"),
        ("", ""),
        ("ABC'X 1(", "\n"),
        ("00000010", ""),
        ("12345678", "\r"),
        ("12345678", "  \n"),
    ] {
        let text = records(&objects, tail, end);
        let trimmed: String = text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect();
        let mut forms = vec![encode(&text, "apl2-pc"), encode(&text, "apl2-ebcdic"), text.clone().into()];
        forms.extend((!end.is_empty()).then(|| encode(&trimmed, "apl2-pc")));
        for bytes in forms {
            assert_eq!(run(bytes), "1 0 1 ¯2 3.5 4 42 2 5 8 0 0 a b  !\n", "{tail:?} {end:?}");
        }
    }
    assert_eq!(run("XAB←1\nXAB"), "1\n");
}

#[test]
fn a_saved_function_is_shown_in_reports() {
    let file = records(&["XFF ⎕FX 'F' '1÷0'", "XA⎕LX←'F'"], "", "\n");
    has(&run(encode(&file, "apl2-pc")), "at ws(F):2:2, in F[1]\n      1÷0");
}

#[test]
fn what_gnu_apl_saves_is_read_as_it_was() {
    for name in ["gnu.xml", "gnu.dump.apl", "gnu.atf"] {
        let script = as_script(&sample(name));
        for line in [
            "C←1J2 ¯1.5J¯3 4",
            "E2←0⍴⊂0 0 '  '",
            "LAM←{⍺+⍵}",
            "L2←{⍵+T}",
            "M←2 2⍴1 'a' (0⍴0) (1⍴'b')",
            "MX←1 'a' 'b' 2 (⎕UCS 10) 'c' 'd'",
            "S←⊂⊂1 2",
            "∇Z←P2 X\nZ←X+2\n\nZ←'ä',Z\n'ä'\n∇",
            "⎕IO←0",
            " 1E300 0.33333333333333",
        ] {
            has(&script, line);
        }
        assert_eq!(script.contains('⍫'), name != "gnu.atf");
    }
}

#[test]
fn damage_is_reported_with_its_place() {
    let changed = |name: &str, old: &str, new: &str| {
        let bytes = sample(name);
        let start = bytes.windows(old.len()).position(|window| window == old.as_bytes()).unwrap();
        run([&bytes[..start], new.as_bytes(), &bytes[start + old.len()..]].concat())
    };
    let transfer = sample("ledger.atf");
    has(&run(&transfer[..82 * 9]), "ws:9:2: the file is cut short");
    has(&run(&transfer[..82 * 9 + 20]), "ws:10:21: the file is damaged or cut short");
    has(&run([&transfer[..82 * 17], &transfer[82 * 18..]].concat()), "ws:18:73: a record is missing");
    has(&changed("ledger.atf", "5000 3", "500003"), "ws:9:14: the shape is for 15 items, but there are 14");
    has(&changed("ledger.atf", "XATERMS", "?ATERMS"), "ws:8:1: a record starts with");
    has(&changed("ledger.xml", "³5000", "³5x00"), "damaged: \"5x00\" is not a number");
    has(&changed("ledger.xml", "⁶60", "⁶61"), "value 61 is missing or holds itself");
    has(&changed("ledger.dump.apl", "←1 4 ¯75.5", "←1 4"), "ws:35:5: the dump is damaged");
    has(&changed("ledger.apl", "Debits", "De\0its"), "ws:3:5: the file is damaged: it has a zero byte");
    assert_eq!(run(""), "(ws is empty)\n");
    let exported = as_transfer(&transfer);
    has(&run(&exported[..82 * 5]), "ws:5:1: the file is cut short");
}

#[test]
fn no_cut_or_changed_file_panics() {
    for name in ["gnu.atf", "gnu.dump.apl", "ledger.xml", "ledger.listing.apl", "values.v1.atf"] {
        let bytes = sample(name);
        for index in (1..bytes.len()).step_by(bytes.len() / 150) {
            let cut = load("ws", &bytes[..index]);
            assert!(cut.is_err() || !name.ends_with("xml") || index < 5, "{name} cut at {index}");
            for byte in *b"\n'\xe6" {
                drop(load("ws", &[&bytes[..index], &[byte], &bytes[index + 1..]].concat()));
            }
        }
    }
}

#[test]
fn an_export_keeps_everything() {
    let extremes = "X←5E¯324 1.7976931348623157E308 ⋄ Y←¯9223372036854775808 'a' 0.5 ⋄ Z←⎕UCS 55296 0\n\
                    Жук←1⍴⊂1 (2 3)\nMEAN←+/÷≢\nG←{\n ⍵=0:1 ⍝ done\n ∇⍵-1\n}\n:If 1\n  MEAN 1 2\n:EndIf\n)OFF\n";
    let source = sample_text("values.apl").replace("2 3⍴1+⍳6", "2 3⍴1 2 3 4 5 6") + extremes;
    let script = as_script(source.as_bytes());
    has(&script, "X←5E¯324 1.7976931348623157E308\nY←¯9223372036854775808 'a' 0.5\nZ←(⎕UCS 55296 0)");
    has(&script, "9.007199254740994E15");
    has(&script, "PROTOTYPE←0 2⍴⊂0 '  ' (0⍴⊂1⍴0)");
    assert_eq!(as_script(script.as_bytes()), script);
    assert_eq!(as_script(&as_transfer(source.as_bytes())), script);
    assert_eq!(as_script(&sample("values.v1.atf")), as_script(&as_transfer(&sample("values.apl"))));
    has(&as_script(&sample("values.v1.atf")), "COMPUTED←2 3⍴1 2 3 4 5 6");
    has(&run(records(&["*aplc:version 2", "*aplc:end"], "", "\n")), "a later aplc wrote this file");
}

#[test]
fn an_export_keeps_the_dialect_and_its_meanings() {
    let file = as_transfer("⍝ aplc: dialect=dyalog\nA←⊃(1 2) 3\n⎕ML←3\nA,⊃4 5".as_bytes());
    has(&as_script(&file), "⍝ aplc: dialect=dyalog\nA←⊃(1 2) 3\n⎕ML←3\n");
}

#[test]
fn a_function_that_dels_cannot_hold_is_exported_too() {
    let file = records(&["XFF ⎕FX 'F' '→3' '∇' '7'", "XA⎕LX←'F'"], "", "\n");
    assert_eq!(run(as_script(&encode(&file, "apl2-pc"))), "7\n");
}

#[test]
fn data_becomes_one_value() {
    let rows = "A←A,(1 2) 'x' (,3)\nB,←'ab',(⎕UCS 10),'c' ⍝ more\n".repeat(500);
    let loaded = load("ws", format!("A←⍬ ⋄ B←''\n{rows}A←500 3⍴A\nC←1E6⍴0").as_bytes()).unwrap();
    let contents: Vec<_> = loaded.workspace.entries.iter().map(|entry| &entry.content).collect();
    let [Content::Variable(_, a), Content::Variable(_, b), Content::Lines(_)] = contents[..] else {
        panic!()
    };
    assert_eq!((a.shape(), b.shape()), (&[500, 3][..], &[2000][..]));
    assert_eq!(run("A←1 2\nA\nA←A,3\nA\nA←A,A\nA"), "1 2\n1 2 3\n1 2 3 1 2 3\n");
    has(&run("∇F\n∇\nA←1 ⋄ F←2"), "ws:3:");
    let flat = "⍝ aplc: dialect=apl360\nA←1 2\nA←A,'x'\nB←1⍴1 'x'\n";
    assert_eq!(as_script(flat.as_bytes()), flat);
}

#[test]
fn rows_become_one_value() {
    assert_eq!(as_script("A←0 2⍴0\nA←A⍪1 2\nA⍪←3 4\nA←A,5".as_bytes()), "A←2 3⍴1 2 5 3 4 5\n");
}

#[test]
fn a_wide_integer_stays_exact_in_a_mixed_array() {
    let script = "A←0.5 9007199254740993 'a'\n";
    assert_eq!(as_script(script.as_bytes()), script);
    assert_eq!(as_script(&as_transfer(script.as_bytes())), script);
    assert_eq!(as_script("A←0.5,9007199254740993,'a'".as_bytes()), script);
    assert_eq!(as_script("A←'a',0.5,9007199254740993".as_bytes()), "A←'a' 0.5 9007199254740992\n");
}

#[test]
fn shared_items_cannot_make_data_of_any_size() {
    let repeated = format!("A←{}1 2\n", "64⍴⊂".repeat(8));
    assert_eq!(as_script(repeated.as_bytes()), repeated);
    has(&run(records(&[&format!("XA{}", repeated.trim())], "", "\n")), "ws:1:2: no room for");
    let pair = |id, cells: &str| {
        format!(r#"<Value vid="{id}" rk="1" sh-0="2"/><Ravel vid="{id}" cells="{cells}"/>"#)
    };
    let pairs: String = (0..50).map(|id| pair(id, &format!("⁶{}", id + 1).repeat(2))).collect();
    let symbol = r#"<Symbol name="A"><Variable vid="0"/></Symbol>"#;
    has(&run(format!("<Workspace>{pairs}{}{symbol}</Workspace>", pair(50, "³1³2"))), "ws:1:1: no room for");
}

#[test]
fn a_long_transfer_file_needs_no_line_ends() {
    let file = records(&["XAA←1"; 5000], "", "");
    assert_eq!(load("ws", file.as_bytes()).unwrap().workspace.entries.len(), 5000);
}

#[test]
fn a_zero_in_a_line_is_exported() {
    assert_eq!(run(as_script("\u{feff}⎕UCS'\0'".as_bytes())), "0\n");
}

#[test]
fn an_exported_script_is_not_taken_for_a_transfer_file() {
    assert_eq!(run(as_script(format!("XAB ← '{:74}'\n⍴XAB", "").as_bytes())), "74\n");
}

#[test]
fn an_exported_transfer_file_is_not_taken_for_unicode() {
    let file = as_transfer("'⊢∆'".as_bytes());
    assert!(str::from_utf8(&file).is_ok());
    assert_eq!(run(file), "⊢∆\n");
}

#[test]
fn a_file_of_two_gigabytes_is_refused() {
    let path = format!("{}/sparse.apl", env!("CARGO_TARGET_TMPDIR"));
    std::fs::File::create(&path).unwrap().set_len(1 << 31).unwrap();
    let outcome = Disk.read(path.as_ref());
    std::fs::remove_file(path).unwrap();
    has(&outcome.unwrap_err().to_string(), "smaller than 2 GiB");
}

#[test]
fn folders() {
    let files = [
        ("app/0.apl", "F TWICE G 1\nM\nV≡'ab' (,1)\nLINES\nH 1"),
        ("app/F.aplf", " Z←F X\n Z←X+N\n"),
        ("app/G.aplf", "G←{\n ⍵×2\n}"),
        ("app/H.aplf", "{-⍵}"),
        ("app/more/TWICE.aplo", "∇Z←(F TWICE) X\nZ←F F X\n∇"),
        ("app/N-1.apla", "10\n"),
        ("app/M.apla", "[\n 1 2 ⍝ first\n 3\n]\n"),
        ("app/V.apla", "('ab' ⋄ (1 ⋄))"),
        ("app/LINES.mat.apla", "one\nthree\n"),
        ("app/.hidden/X.apl", "÷0"),
        ("app/notes.txt", "÷0"),
    ];
    assert_eq!(run_texts(&files), "22\n1 2\n3 0\n1\none  \nthree\n¯1\n");
    has(&run_texts(&[("app/A.apla", "(1\n 2 $)")]), "app/A.apla:2:4: '$' cannot stand here");
    has(&run_texts(&[("app/notes.txt", "")]), "has no .apl");
}

#[test]
fn extensions_imply_a_dialect() {
    for (name, text) in [("app/F.aplf", "{⍵}"), ("app/O.aplo", "{⍺⍺ ⍵}"), ("app/A.apla", "1")] {
        assert_eq!(run_texts(&[("app/0.apl", "⊃1 2"), (name, text)]), "1\n");
        assert_eq!(run_texts(&[("app/0.apl", "⍝ aplc: dialect=apl2\n⊃1 2"), (name, text)]), "1 2\n");
    }
    assert_eq!(run_texts(&[("first.dyalog", "⊃1 2")]), "1\n");
}

const LIBRARY: &str = "⎕IO←0\n⎕LX←'''latent'''\nA←1\nT←⍳2\n∇Z←F\nZ←'library'\n∇\n";

#[test]
fn commands() {
    for (script, output) in [
        (")COPY UTIL\nA,T,⎕IO\nF", "1 0 1 1\nlibrary\n"),
        ("A←5\n)copy util T F ⍝ some\nA,T,⎕IO", "5 0 1 1\n"),
        ("A←5\nF←6\n)PCOPY util\nA,F,T", "5 6 0 1\n"),
        ("F←6\nF\n)COPY util F\nF", "6\nlibrary\n"),
        ("∇A\n7\n∇\nA\n)COPY util A\nA+1", "7\n2\n"),
        (")COPY util NONE", "(NONE is not copied, since util does not have it)\n"),
        ("B←1\n)LOAD util", "latent\n"),
        ("B←1\nB\n)LOAD util\n⎕IO,⎕NC'B'\nF\n)OFF\n÷0", "1\nlatent\n0 0\nlibrary\n"),
        (")XLOAD util\nA", "1\nlatent\n"),
        (")IN util\n⎕IO", "0\nlatent\n"),
        (")COPY util\n)ERASE F A\nF←2\nF,⎕NC'A'", "2 0\n"),
        (")COPY util\nF\n)ERASE F\n⎕NC'F'\nF←2\nF", "library\n0\n2\n"),
        ("⎕PP←3\nA←1\nA\n)CLEAR\n⎕PP,⎕NC'A'", "1\n10 0\n"),
        (")WSID NEW\n)ORIGIN 0\n)DIGITS 3\n)WIDTH 40\n⎕IO,⎕PW,÷3", "0 40 0.333\n"),
        ("1\n)ORIGIN 2", "ws/main.apl:2:1: ⎕IO must be 0 or 1"),
    ] {
        assert_eq!(run_texts(&[("ws/main.apl", script), ("ws/util.apl", LIBRARY)]), output, "{script}");
    }
    has(&run_texts(&[("main", ")COPY u B"), ("u.apl", "A←1\nB←A+1")]), "B only has a value once");
    has(&run_texts(&[("main", ")COPY u\nF"), ("u.apl", "∇F\n÷0\n∇\n)OFF")]), "at u.apl:2:1, in F[1]");
}

#[test]
fn libraries() {
    let copy = |command: &str| {
        let (libraries, embedded) = (vec!["lib".into(), "3=three".into()], &[(1, "INNER", "A←'embedded'")]);
        let script = format!("{command}\nA");
        let files = [("ws", &*script), ("lib/1/u.apl", "A←1"), ("lib/u.apl", "A←0"), ("three/v.apl", "A←3")];
        run_with(
            &files.map(|(name, text)| (name, text.as_bytes())),
            Options { libraries, embedded, ..Options::default() },
        )
    };
    assert_eq!(
        [")COPY 1 U", ")COPY U", ")COPY 3 V", ")COPY 1 inner"].map(copy),
        ["1\n", "0\n", "3\n", "embedded\n"]
    );
    has(&copy(")COPY 2 V"), "ws:1:1: the workspace V of library 2 is not in");
}

#[test]
fn copies_of_copies_are_limited() {
    let file =
        |n| (format!("w{n}"), if n < 13 { format!(")COPY w{}\n", n + 1).repeat(2) } else { "\n".into() });
    let files: Vec<_> = (0..=13).map(file).map(|(name, text)| (name + ".apl", text)).collect();
    let files: Vec<_> = files.iter().map(|(name, text)| (&**name, &**text)).collect();
    has(&run_texts(&files), "commands read more than 10000 workspaces");
}

#[test]
fn a_cycle_is_named() {
    let files = [("a.apl", ")COPY b"), ("b.apl", "1\n)LOAD a")];
    assert_eq!(
        run_texts(&files),
        "b.apl:2:1: these workspaces read each other in a cycle: a.apl → b.apl → a.apl"
    );
}
