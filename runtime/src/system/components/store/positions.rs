//! A file as a sequence, where a component may be null and may move. A position counts from 0.
//!
//! A null component is a number within the bounds that has no parts.

use std::fs;
use std::ops::Range;
use std::time::SystemTime;

use rusqlite::OptionalExtension;

use super::{Attempt, ComponentFile, companion};
use crate::array::memory;
use crate::{Result, Value};

impl ComponentFile {
    pub fn is_held(&self) -> bool {
        self.hold.is_some()
    }

    pub fn count(&self) -> Result<i64> {
        self.bounds().map(|numbers| numbers.end - numbers.start)
    }

    fn numbers_in_use(&self, within: Range<i64>) -> Attempt<Vec<i64>> {
        let query = "SELECT component FROM parts WHERE part = 0 AND component >= ? AND component < ?";
        let (mut query, mut numbers) = (self.connection.prepare_cached(query)?, Vec::new());
        for number in query.query_map([within.start, within.end], |row| row.get(0))? {
            memory::check_room(numbers.len(), 3 * size_of::<i64>())?;
            numbers.push(number?);
        }
        Ok(numbers)
    }

    /// The positions of the components that are not null.
    pub fn positions_in_use(&self) -> Result<Vec<i64>> {
        self.transaction(false, |numbers| {
            Ok(self
                .numbers_in_use(numbers.clone())?
                .into_iter()
                .map(|number| number - numbers.start)
                .collect())
        })
    }

    /// `None` if the component is null.
    pub fn read_at(&self, position: i64) -> Result<Option<Value>> {
        let in_use = self.transaction(false, |numbers| {
            self.numbers_in_use(numbers.start + position..numbers.start + position + 1)
        })?;
        in_use.first().map(|number| self.read(*number)).transpose()
    }

    /// `None` makes the component null.
    pub fn write_at(&self, position: i64, value: Option<&Value>) -> Result<()> {
        let number = self.bounds()?.start + position;
        match value {
            Some(value) => self.replace(number, value),
            None => self.transaction(true, |_| self.delete(number..number + 1)),
        }
    }

    /// Keeps the components at these positions. Those beyond either end become null ones.
    pub fn keep(&self, positions: Range<i64>) -> Result<()> {
        let numbers = self.bounds()?;
        if numbers.start + positions.start < 1 {
            // This leaves as much room again before the first, so that a run of insertions takes linear time.
            self.renumber(numbers.end - positions.start, numbers.end - numbers.start, &Some)?;
        }
        self.transaction(true, |numbers| {
            let kept = numbers.start + positions.start..numbers.start + positions.end;
            self.delete(numbers.start..kept.start)?;
            self.delete(kept.end..numbers.end)?;
            self.set_bounds(kept)
        })
    }

    /// Makes `count` positions, and moves each component to the one that `place` gives, or else drops it.
    pub fn rearrange(&self, count: i64, place: &dyn Fn(i64) -> Option<i64>) -> Result<()> {
        self.renumber(self.bounds()?.end, count, place)
    }

    /// The new numbers start from `first`, which is above the old ones.
    fn renumber(&self, first: i64, count: i64, place: &dyn Fn(i64) -> Option<i64>) -> Result<()> {
        self.transaction(true, |numbers| {
            let mut update =
                self.connection.prepare_cached("UPDATE parts SET component = ? WHERE component = ?")?;
            for number in self.numbers_in_use(numbers.clone())? {
                if let Some(position) = place(number - numbers.start) {
                    update.execute([first + position, number])?;
                }
            }
            self.delete(numbers)?;
            self.set_bounds(first..first + count)
        })
    }

    /// Empty if there is none.
    pub fn password(&self) -> Result<String> {
        self.transaction(false, |_| {
            if !self.connection.table_exists(None, "password")? {
                return Ok(String::new());
            }
            let mut query = self.connection.prepare_cached("SELECT word FROM password")?;
            Ok(query.query_row([], |row| row.get(0)).optional()?.unwrap_or_default())
        })
    }

    pub fn set_password(&self, word: &str) -> Result<()> {
        self.transaction(true, |_| {
            self.connection
                .execute_batch("CREATE TABLE IF NOT EXISTS password (word TEXT); DELETE FROM password")?;
            self.connection.execute("INSERT INTO password VALUES (?)", [word])?;
            Ok(())
        })
    }

    /// When it was last written.
    pub fn changed(&self) -> SystemTime {
        let log = fs::metadata(companion(&self.file.path, "-wal")).ok().filter(|log| log.len() > 0);
        let times = log.into_iter().chain(self.file.metadata()).filter_map(|file| file.modified().ok());
        times.max().unwrap_or(SystemTime::UNIX_EPOCH)
    }
}
