//! Which strands' lists hold a body. A Newton iteration with few active strands then reads only the lists near them.

use crate::StrandContacts;

/// For each strand, the earlier strands that may have candidates or contacts with it.
#[derive(Debug, Default)]
pub(crate) struct Owners {
    lists: Vec<Vec<u32>>,
    /// Most steps move all strands or none, so the lists are made only once they are needed.
    is_current: bool,
}

impl Owners {
    /// Takes note that all candidates have been listed afresh.
    pub fn forget(&mut self) {
        self.is_current = false;
    }

    /// Takes note that a strand's list has gained another body.
    pub fn add(&mut self, [strand, other]: [u32; 2]) {
        if let Some(list) = self.lists.get_mut(other as usize).filter(|_| self.is_current) {
            list.push(strand);
        }
    }

    /// The strands whose lists may hold one of the `chosen` strands, or are theirs, in increasing order.
    pub fn of(&mut self, chosen: &[bool], neighbourhoods: &[StrandContacts]) -> Vec<u32> {
        let strands = 0..chosen.len() as u32;
        let own = Vec::from_iter(strands.clone().filter(|&strand| chosen[strand as usize]));
        if 2 * own.len() > chosen.len() {
            return strands.collect();
        }
        if !std::mem::replace(&mut self.is_current, true) {
            self.lists.resize_with(chosen.len(), Vec::new);
            self.lists.iter_mut().for_each(Vec::clear);
            for (list, strand) in neighbourhoods.iter().zip(0..) {
                let others = list.candidates.others().chain(list.pairs.iter().map(|pair| pair.other));
                others.for_each(|other| self.add([strand, other]));
            }
        }
        let mut is_owner = chosen.to_vec();
        let owners = own.iter().flat_map(|&strand| &self.lists[strand as usize]);
        owners.for_each(|&owner| is_owner[owner as usize] = true);
        strands.filter(|&strand| is_owner[strand as usize]).collect()
    }
}
