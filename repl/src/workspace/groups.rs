//! Groups: names that stand for several others in `)COPY` and `)ERASE`.

use std::collections::BTreeMap;

#[derive(Default)]
pub struct Groups(pub BTreeMap<String, Vec<String>>);

impl Groups {
    /// Makes the group if there is none.
    pub fn attach(&mut self, group: &str, names: &[String]) {
        let members = self.0.entry(group.to_owned()).or_default();
        for name in names {
            if !members.contains(name) {
                members.push(name.clone());
            }
        }
    }

    /// The groups among these names and their members, and all the other names there, each once.
    pub fn expand(&self, names: &[String]) -> (Vec<String>, Vec<String>) {
        let (mut seen, mut pending) = (Vec::new(), Vec::from_iter(names.iter().rev()));
        while let Some(name) = pending.pop() {
            if !seen.contains(name) {
                seen.push(name.clone());
                pending.extend(self.0.get(name).into_iter().flatten().rev());
            }
        }
        seen.into_iter().partition(|name| self.0.contains_key(name))
    }
}
