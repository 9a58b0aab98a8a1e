//! A parallel multifrontal LDLᵀ factor of 3 × 3 blocks in single precision, as a preconditioner.
//!
//! It takes the matrix's symmetric part and does not pivot. The Krylov method, which has the true
//! tangent in double precision, makes up for all three.

mod front;
mod joint;
mod ordering;
mod subdomain;
mod substitution;
mod tree;

pub use subdomain::SubdomainFactor;

use std::rc::Rc;

use joint::{Joint, Post};
use tree::{Graph, Tree};

use super::preconditioners::{Approximation, Costs};
use crate::assembly::{Pattern, Tangent};
use crate::error::Result;

pub struct Direct {
    pattern: Rc<Pattern>,
    tree: Tree,
    joint: Option<Joint>,
    post: Post,
    is_sound: bool,
    costs: Costs,
}

impl Direct {
    /// For one field of vectors. Collective.
    pub fn new(pattern: &Rc<Pattern>) -> Self {
        let (comm, nodes) = (pattern.layout.comm, &pattern.layout.fields[0].nodes);
        let graph = Graph { starts: &pattern.starts, columns: &pattern.columns };
        let (is_shared, owned) = (pattern.layout.shared_nodes(), nodes.owned() as u32);
        // A block counts on the owner of one of its nodes, if possible of one that is not shared.
        let charged = |a: u32, b: u32| {
            let claim = |node: u32| (is_shared[node as usize], nodes.at_owner(node as usize).0);
            claim(a).min(claim(b)).1
        };
        let mut sharers = vec![[comm.rank(); 2]; nodes.local()];
        let mut is_touched = vec![false; nodes.local()];
        for node in 0..owned {
            for &other in graph.row(node) {
                let (rank, [lowest, highest]) = (charged(node, other), sharers[node as usize]);
                sharers[node as usize] = [lowest.min(rank), highest.max(rank)];
                is_touched[other as usize] |= rank == comm.rank();
            }
        }
        nodes.update_ghosts(&mut sharers, 1);
        let touched = (0..nodes.local() as u32).filter(|&node| is_touched[node as usize]);
        let (interior, mut boundary): (Vec<u32>, Vec<u32>) =
            touched.partition(|&node| sharers[node as usize] == [comm.rank(); 2]);
        let label =
            |&n: &u32| joint::label(comm.size(), sharers[n as usize], nodes.global(n as usize));
        boundary.sort_by_cached_key(label);
        let tree = Tree::new(graph, &interior, &boundary, |a, b| charged(a, b) == comm.rank());

        let (mut post, labels) = (Post::new(comm), boundary.iter().map(label).collect::<Vec<_>>());
        if let Some(parent) = post.parent() {
            joint::announce(&mut post, parent, tree.costs(), &labels);
        }
        let joint = Joint::new(&mut post);
        let [renewal, application] =
            joint.as_ref().map_or(tree.costs(), |joint| joint.costs).map(|cost| comm.max(cost));
        let costs = Costs { renewal, application };
        Self { pattern: pattern.clone(), tree, joint, post, is_sound: false, costs }
    }
}

impl Approximation for Direct {
    fn renew(&mut self, tangent: &Tangent, _: Option<&[f64]>) -> Result<()> {
        let blocks = tangent.blocks();
        let (mut is_sound, update) = self.tree.factorise(|slot| blocks[slot]);
        self.post.parent().into_iter().for_each(|parent| self.post.send(parent, update));
        is_sound &= self.joint.as_mut().is_none_or(|joint| joint.factorise(&mut self.post));
        self.is_sound = !self.pattern.layout.comm.any(!is_sound);
        Ok(())
    }

    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        if !self.is_sound {
            return x.fill(f64::NAN);
        }
        let (b, x) = (b.as_chunks::<3>().0, x.as_chunks_mut::<3>().0);
        let own =
            |&node: &u32| b.get(node as usize).map_or([0.0; 3], |b| b.map(|value| value as f32));
        let mut permuted: Vec<[f32; 3]> = self.tree.order.iter().map(own).collect();
        self.tree.solve(permuted.as_flattened_mut(), |boundary| {
            if let Some(parent) = self.post.parent() {
                self.post.send(parent, boundary);
                self.joint.iter_mut().for_each(|joint| joint.solve(&mut self.post));
                boundary.copy_from_slice(&self.post.receive(parent));
            }
        });
        for (&node, solved) in self.tree.order.iter().zip(permuted) {
            x.get_mut(node as usize).into_iter().for_each(|x| *x = solved.map(f64::from));
        }
    }

    fn factor_bytes(&self) -> usize {
        self.tree.factor.bytes() + self.joint.as_ref().map_or(0, |joint| joint.factor.bytes())
    }

    fn costs(&self) -> Costs {
        self.costs
    }
}
