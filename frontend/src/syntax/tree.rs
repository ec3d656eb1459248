//! Statements as nested tokens: all the syntax that does not depend on the classes of names.

use std::iter::Peekable;
use std::ops::Range;
use std::rc::Rc;

use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Class, ErrorKind, Niladic, Operator, Primitive, Value};

use super::operators::is_monadic;
use super::{Fault, MAX_NESTING, Name, Position, lexer};

/// The statements in a literal that is there to be executed.
pub type Code = Rc<[Statement]>;

pub enum Token {
    Number(Value),
    Literal(Value, Option<Code>),
    /// Also `⍺ ⍵ ⍺⍺ ⍵⍵ ∇ ∇∇`.
    Name(Name),
    System(SystemVariable),
    Niladic(Niladic),
    Primitive(Primitive),
    Operator(Operator),
    /// One of `/ ⌿ \ ⍀`: an operator after a function, and otherwise a function.
    Slash(Primitive, Operator),
    Assign,
    Branch,
    Colon,
    Semicolon,
    Invalid(Box<Fault>),
    /// A system name that is at fault, unless the dialect gives it a meaning.
    Unknown(Name, Box<Fault>),
    // Only the lexer gives these three; nesting turns them into the three that follow.
    Separator,
    Open(char),
    Close(char),
    Group(Vec<Node>),
    Brackets(Vec<Node>),
    Dfn(Rc<Dfn>),
}

pub struct Node {
    pub token: Token,
    pub at: Position,
    /// Its bytes in the statement's source.
    pub range: Range<usize>,
}

/// It has at least one node.
pub struct Statement {
    pub nodes: Vec<Node>,
    source: Rc<str>,
}

/// Some nodes of a statement.
#[derive(Clone, Copy)]
pub struct Phrase<'a> {
    pub nodes: &'a [Node],
    source: &'a str,
    /// Where it is, even if it has no nodes.
    pub at: Position,
}

pub struct Dfn {
    pub statements: Vec<Statement>,
    pub class: Class,
    source: Rc<str>,
    range: Range<usize>,
}

impl Node {
    pub fn name(&self) -> Option<&Name> {
        if let Token::Name(name) = &self.token { Some(name) } else { None }
    }

    pub fn code(&self) -> Option<&Code> {
        if let Token::Literal(_, code) = &self.token { code.as_ref() } else { None }
    }

    pub fn is(&self, primitive: Primitive) -> bool {
        matches!(self.token, Token::Primitive(own) | Token::Slash(own, _) if own == primitive)
    }

    /// Whether it is an array or, as a name or a group, can be one.
    pub fn may_be_array(&self) -> bool {
        use Token::*;
        matches!(self.token, Number(_) | Literal(..) | Name(_) | System(_) | Niladic(_) | Group(_))
    }

    pub fn is_assign(&self) -> bool {
        matches!(self.token, Token::Assign)
    }

    pub fn is_colon(&self) -> bool {
        matches!(self.token, Token::Colon)
    }

    pub fn is_semicolon(&self) -> bool {
        matches!(self.token, Token::Semicolon)
    }
}

impl Statement {
    /// `NAME←literal`, for a value that is known already. `text` is the statement as far as it may be needed.
    pub fn assignment(target: Token, value: Value, text: &str, at: Position) -> Self {
        let arrow = text.find('←').unwrap_or_default();
        let (after, column) = (arrow + '←'.len_utf8(), at.column + text[..arrow].chars().count() as u32);
        let mut nodes = vec![
            Node { token: target, at, range: 0..arrow },
            Node { token: Token::Assign, at: Position { column, ..at }, range: arrow..after },
            Node {
                token: Token::Literal(value, None),
                at: Position { column: column + 1, ..at },
                range: after..text.len(),
            },
        ];
        read_executed_literals(&mut nodes, 0);
        Self { nodes, source: text.into() }
    }

    pub fn phrase(&self) -> Phrase<'_> {
        Phrase { nodes: &self.nodes, source: &self.source, at: self.nodes[0].at }
    }

    /// The name and the dfn, if this is `NAME←{…}`.
    pub fn named_dfn(&self) -> Option<(&Name, &Rc<Dfn>)> {
        match &self.nodes[..] {
            [name, arrow, Node { token: Token::Dfn(dfn), .. }] if arrow.is_assign() => {
                Some((name.name()?, dfn))
            }
            _ => None,
        }
    }
}

impl<'a> Phrase<'a> {
    pub fn part(self, range: Range<usize>) -> Self {
        let nodes = &self.nodes[range];
        Self { nodes, at: nodes.first().map_or(self.at, |node| node.at), ..self }
    }

    pub fn after(self, count: usize) -> Self {
        self.part(count..self.nodes.len())
    }

    pub fn text(self) -> &'a str {
        let ends = self.nodes.first().zip(self.nodes.last());
        ends.map_or("", |(first, last)| &self.source[first.range.start..last.range.end])
    }
}

impl Dfn {
    pub fn text(&self) -> &str {
        &self.source[self.range.clone()]
    }
}

/// Visits every node, also those in executed literals and, if asked, in dfns.
pub fn visit<'a>(nodes: &'a [Node], into_dfns: bool, visitor: &mut impl FnMut(&'a [Node], usize)) {
    for (index, node) in nodes.iter().enumerate() {
        visitor(nodes, index);
        let statements = match &node.token {
            Token::Group(inner) | Token::Brackets(inner) => {
                visit(inner, into_dfns, visitor);
                continue;
            }
            Token::Literal(_, Some(code)) => &code[..],
            Token::Dfn(dfn) if into_dfns => &dfn.statements,
            _ => continue,
        };
        statements.iter().for_each(|statement| visit(&statement.nodes, into_dfns, visitor));
    }
}

/// Whether the nodes use a name, outside any dfn.
pub fn mentions(nodes: &[Node], name: &str) -> bool {
    let mut found = false;
    visit(nodes, false, &mut |nodes, index| found |= nodes[index].name().is_some_and(|own| &**own == name));
    found
}

/// The statements of text that begins at `at`.
pub fn statements(text: &str, at: Position) -> Vec<Statement> {
    statements_within(text, at, 0)
}

/// As [`statements`], for quoted text that has so many brackets around it.
fn statements_within(text: &str, at: Position, outer_depth: usize) -> Vec<Statement> {
    let tokens = lexer::tokens(text, at).into_iter().peekable();
    let mut nester = Nester { tokens, source: text.into(), outer_depth, depth: outer_depth, too_deep: None };
    let statements = nester.statements();
    let Some(at) = nester.too_deep else { return statements };
    let fault = Fault::new(ErrorKind::SystemLimit, format!("brackets nest more than {MAX_NESTING} deep"), at);
    let node = Node { token: Token::Invalid(Box::new(fault)), at, range: 0..text.len() };
    vec![Statement { nodes: vec![node], source: nester.source }]
}

struct Nester {
    tokens: Peekable<std::vec::IntoIter<Node>>,
    source: Rc<str>,
    outer_depth: usize,
    depth: usize,
    too_deep: Option<Position>,
}

impl Nester {
    /// Reads to the end of the text, or of the dfn.
    fn statements(&mut self) -> Vec<Statement> {
        let mut statements = Vec::new();
        loop {
            let mut nodes = self.sequence();
            let in_dfn = self.depth > self.outer_depth;
            let is_stray = |node: &Node| matches!(node.token, Token::Close(c) if c != '}' || !in_dfn);
            while let Some(stray) = self.tokens.next_if(is_stray) {
                let message = format!("this {} closes nothing", &self.source[stray.range.clone()]);
                nodes.push(Node {
                    token: Token::Invalid(Box::new(Fault::syntax(message, stray.at))),
                    ..stray
                });
                nodes.append(&mut self.sequence());
            }
            if !nodes.is_empty() {
                statements.push(Statement { nodes, source: self.source.clone() });
            }
            if self.tokens.next_if(|node| matches!(node.token, Token::Separator)).is_none() {
                return statements;
            }
        }
    }

    fn sequence(&mut self) -> Vec<Node> {
        let mut nodes = Vec::new();
        while let Some(node) =
            self.tokens.next_if(|node| !matches!(node.token, Token::Separator | Token::Close(_)))
        {
            nodes.push(if let Token::Open(bracket) = node.token { self.nest(bracket, node) } else { node });
        }
        read_executed_literals(&mut nodes, self.depth);
        self.wrap_named_operator(&mut nodes);
        nodes
    }

    /// Makes `NAME←¨` name a dop that applies the operator. A dyadic one may have a constant right operand.
    fn wrap_named_operator(&self, nodes: &mut Vec<Node>) {
        let Some(start) = nodes.iter().rposition(Node::is_assign).map(|arrow| arrow + 1) else { return };
        let [first @ Node { token: Token::Operator(operator), .. }, operand @ ..] = &nodes[start..] else {
            return;
        };
        let range = first.range.start..operand.last().unwrap_or(first).range.end;
        let (text, at) = (&self.source[range.clone()], first.at);
        let derived = match operand {
            [] if *operator == Operator::Outer => "∘.⍺⍺".to_owned(),
            [] if is_monadic(*operator) => format!("⍺⍺{text}"),
            [] => format!("⍺⍺{text}⍵⍵"),
            _ if *operator == Operator::Outer || is_monadic(*operator) => return,
            [Node { token: Token::Primitive(_) | Token::Literal(..), .. }] => format!("⍺⍺{text}"),
            _ if operand.iter().all(|node| matches!(node.token, Token::Number(_))) => format!("⍺⍺{text}"),
            _ => return,
        };
        if let Some(dop) =
            statements(&format!("{{⍺←⊢ ⋄ ⍺({derived})⍵}}"), at).pop().and_then(|mut only| only.nodes.pop())
        {
            nodes.truncate(start);
            nodes.push(Node { range, ..dop });
        }
    }

    fn nest(&mut self, bracket: char, open: Node) -> Node {
        if self.depth == MAX_NESTING {
            self.too_deep = Some(open.at);
            self.tokens.by_ref().for_each(drop);
            return open;
        }
        self.depth += 1;
        let (nodes, statements) =
            if bracket == '{' { (vec![], self.statements()) } else { (self.sequence(), vec![]) };
        self.depth -= 1;
        let closes = |node: &Node| {
            matches!(
                (bracket, &node.token),
                ('(', Token::Close(')')) | ('[', Token::Close(']')) | ('{', Token::Close('}'))
            )
        };
        let Some(close) = self.tokens.next_if(closes) else {
            // An open quote hides the closing bracket, and is the better thing to report.
            let inner = nodes.into_iter().find(|node| matches!(node.token, Token::Invalid(_)));
            let fault = Fault::syntax(format!("this {bracket} is not closed"), open.at);
            return inner.unwrap_or(Node { token: Token::Invalid(Box::new(fault)), ..open });
        };
        let range = open.range.start..close.range.end;
        let token = match bracket {
            '(' => Token::Group(nodes),
            '[' => Token::Brackets(nodes),
            _ => {
                let class = dfn_class(&statements);
                Token::Dfn(Rc::new(Dfn {
                    statements,
                    class,
                    source: self.source.clone(),
                    range: range.clone(),
                }))
            }
        };
        Node { token, at: open.at, range }
    }
}

fn dfn_class(statements: &[Statement]) -> Class {
    let uses = |name| statements.iter().any(|statement| mentions(&statement.nodes, name));
    match () {
        () if uses("⍵⍵") => Class::DyadicOperator,
        () if uses("⍺⍺") => Class::MonadicOperator,
        () => Class::Function,
    }
}

/// Reads the code in `⍎'…'`, `⍎C/'…'`, `'…' ⎕EA '…'` and `⎕LX←'…'`, among nodes inside `depth` brackets.
pub fn read_executed_literals(nodes: &mut [Node], depth: usize) {
    let count = match &*nodes {
        [.., glyph, _] if glyph.is(Primitive::Execute) => 1,
        [first, .., slash, _] if first.is(Primitive::Execute) && slash.is(Primitive::Replicate) => 1,
        [.., _, glyph, _] if glyph.is(Primitive::ExecuteAlternate) => 3,
        [Node { token: Token::System(SystemVariable::LatentExpression), .. }, _, _] => 1,
        _ => return,
    };
    for node in nodes.iter_mut().rev().take(count) {
        if let Token::Literal(value, code) = &mut node.token
            && let Ok(text) = value.text()
            && !text.contains('\n')
        {
            let at = Position { column: node.at.column + 1, ..node.at };
            *code = Some(statements_within(&text, at, depth).into());
        }
    }
}
