//! The order of elimination, and the supernodes that it forms.

use crate::native::nested_dissection;

/// Nodes that are eliminated together, and the later nodes that they couple with.
#[derive(Default)]
pub struct Supernode {
    pub own: Vec<u32>,
    pub below: Vec<u32>,
    pub children: Vec<usize>,
}

/// Supernodes with children before their parents. The nodes from `neighbours.len()` on are not
/// eliminated: they are below the last supernode, which has no nodes of its own.
pub fn supernodes(neighbours: &[Vec<u32>], total: usize) -> Vec<Supernode> {
    let count = neighbours.len();
    let inner = |list: &Vec<u32>| list.iter().copied().filter(|&n| (n as usize) < count).collect();
    let graph: Vec<Vec<u32>> = neighbours.iter().map(inner).collect();
    let mut order = in_postorder(&graph, &nested_dissection(&graph));
    order.extend(count..total);
    let mut position = vec![0; total];
    order.iter().enumerate().for_each(|(new, &old)| position[old] = new as u32);

    let (mut tree, mut waiting) = (Vec::<Supernode>::new(), vec![Vec::new(); count + 1]);
    for node in 0..count as u32 {
        let coupled = neighbours[order[node as usize]].iter().map(|&n| position[n as usize]);
        let mut below: Vec<u32> = coupled.filter(|&other| other > node).collect();
        let children: Vec<usize> = std::mem::take(&mut waiting[node as usize]);
        let index = match children[..] {
            [only] if below.iter().all(|n| tree[only].below.binary_search(n).is_ok()) => {
                tree[only].below.remove(0);
                only
            }
            _ => {
                children.iter().for_each(|&child| below.extend(&tree[child].below[1..]));
                below.sort();
                below.dedup();
                below.shrink_to_fit();
                tree.push(Supernode { own: Vec::new(), below, children });
                tree.len() - 1
            }
        };
        tree[index].own.push(node);
        waiting[tree[index].below.first().map_or(count, |&n| count.min(n as usize))].push(index);
    }
    (0..tree.len()).for_each(|parent| amalgamate(&mut tree, parent));
    let (below, children) = ((count as u32..total as u32).collect(), waiting.swap_remove(count));
    tree.push(Supernode { own: Vec::new(), below, children });
    for supernode in &mut tree {
        let nodes = supernode.own.iter_mut().chain(&mut supernode.below);
        nodes.for_each(|node| *node = order[*node as usize] as u32);
    }
    subtrees_together(tree)
}

/// Takes in each child for which some stored zeros cost less than passing its update on.
fn amalgamate(tree: &mut [Supernode], parent: usize) {
    let mut candidates = std::mem::take(&mut tree[parent].children);
    candidates.sort_by_key(|&child| tree[child].below.len());
    for child in candidates.into_iter().rev() {
        let (own, below) = (tree[child].own.len(), tree[child].below.len());
        let zeros = own * (tree[parent].own.len() + tree[parent].below.len() - below);
        if zeros <= below + below * below / 60 {
            let mut merged = std::mem::take(&mut tree[child]);
            merged.own.append(&mut tree[parent].own);
            tree[parent].own = merged.own;
            tree[parent].children.append(&mut merged.children);
        } else {
            tree[parent].children.push(child);
        }
    }
}

/// The supernodes that the last one leads to, in postorder.
fn subtrees_together(mut tree: Vec<Supernode>) -> Vec<Supernode> {
    let (mut stack, mut order) = (vec![tree.len() - 1], Vec::new());
    while let Some(index) = stack.pop() {
        order.push(index);
        stack.extend(&tree[index].children);
    }
    let mut place = vec![0; tree.len()];
    let renumbered = order.into_iter().rev().enumerate().map(|(new, old)| {
        let mut supernode = std::mem::take(&mut tree[old]);
        supernode.children.iter_mut().for_each(|child| *child = place[*child]);
        place[old] = new;
        supernode
    });
    renumbered.collect()
}

/// The same elimination tree with each subtree kept together, which makes supernodes wider.
fn in_postorder(graph: &[Vec<u32>], order: &[usize]) -> Vec<usize> {
    let count = order.len();
    let mut position = vec![0; count];
    order.iter().enumerate().for_each(|(new, &old)| position[old] = new);
    let (mut parent, mut ancestor) = (vec![count; count], vec![count; count]);
    for (node, &old) in order.iter().enumerate() {
        for mut earlier in graph[old].iter().map(|&other| position[other as usize]) {
            while earlier < node {
                let next = std::mem::replace(&mut ancestor[earlier], node);
                parent[earlier] = if next == count { node } else { parent[earlier] };
                earlier = next;
            }
        }
    }
    let mut size = vec![1; count + 1];
    (0..count).for_each(|node| size[parent[node]] += size[node]);
    // Each node takes the last place in its subtree's range, and leaves the rest to its children.
    let (mut end, mut result) = (vec![count; count + 1], vec![0; count]);
    for node in (0..count).rev() {
        end[node] = end[parent[node]] - 1;
        end[parent[node]] -= size[node];
        result[end[node]] = order[node];
    }
    result
}
