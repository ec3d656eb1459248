//! Orders for the nodes of a graph.

/// The nodes that the roots reach, each after its successors unless they lead back to it. Nodes are numbered below
/// `count`. Of the roots, and of a node's successors, the last is visited first.
pub(crate) fn postorder<I: IntoIterator<Item = usize>>(
    count: usize,
    roots: std::ops::Range<usize>,
    successors: impl Fn(usize) -> I,
) -> Vec<usize> {
    let (mut seen, mut order) = (vec![false; count], Vec::new());
    let mut stack: Vec<_> = roots.map(|root| (root, false)).collect();
    while let Some((node, is_finished)) = stack.pop() {
        if is_finished {
            order.push(node);
        } else if !std::mem::replace(&mut seen[node], true) {
            stack.push((node, true));
            stack.extend(successors(node).into_iter().map(|next| (next, false)));
        }
    }
    order
}
