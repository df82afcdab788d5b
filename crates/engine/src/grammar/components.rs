//! Strongly connected components, by Tarjan's algorithm with an explicit stack.

/// The components of the graph with these `edges`, each after all that it leads to.
pub fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const PLACED: usize = usize::MAX;
    let mut low = vec![UNSEEN; edges.len()];
    let (mut found, mut waiting) = (Vec::new(), Vec::new());
    for root in 0..edges.len() {
        let mut path = Vec::new();
        let mut entering = (low[root] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                waiting.push(node);
                low[node] = waiting.len();
                path.push((node, waiting.len(), 0));
            }
            let Some((node, rank, edge)) = path.last_mut() else { break };
            match edges[*node].get(*edge) {
                Some(&next) if low[next] == UNSEEN => entering = Some(next),
                Some(&next) => {
                    low[*node] = low[*node].min(low[next]);
                    *edge += 1;
                }
                None => {
                    if low[*node] == *rank {
                        let members = waiting.split_off(*rank - 1);
                        members.iter().for_each(|&member| low[member] = PLACED);
                        found.push(members);
                    }
                    path.pop();
                }
            }
        }
    }
    found
}

/// For each node of the graph, whether some path leads from it back to it.
pub fn in_cycles(edges: &[Vec<usize>]) -> Vec<bool> {
    let mut found = vec![false; edges.len()];
    for members in components(edges).iter().filter(|it| it.len() > 1 || edges[it[0]].contains(&it[0])) {
        members.iter().for_each(|&member| found[member] = true);
    }
    found
}
