//! The two tools that patterns are built with, each in linear time and without hashing.

/// Items sorted by a small key, in the order in which they came.
#[derive(Clone, Debug, Default)]
pub(crate) struct Buckets<Item> {
    starts: Vec<usize>,
    pub items: Vec<Item>,
    counting: bool,
}

impl<Item: Copy + Default> Buckets<Item> {
    /// A counting sort. `supply` runs twice, and must [`add`](Self::add) the same items each time.
    pub fn sort(keys: usize, mut supply: impl FnMut(&mut Self)) -> Self {
        let mut buckets = Self {
            starts: vec![0; keys + 1],
            items: Vec::new(),
            counting: true,
        };
        supply(&mut buckets);
        // Each entry becomes the start of the bucket before it, and filling moves it to its own.
        let mut total = 0;
        for start in &mut buckets.starts {
            total += std::mem::replace(start, total);
        }
        if total > 0 {
            buckets.items = vec![Item::default(); total];
            buckets.counting = false;
            supply(&mut buckets);
        }
        buckets
    }

    #[inline]
    pub fn add(&mut self, key: usize, item: Item) {
        let next = &mut self.starts[key + 1];
        if !self.counting {
            self.items[*next] = item;
        }
        *next += 1;
    }

    pub fn keys(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn span(&self, key: usize) -> std::ops::Range<usize> {
        self.starts[key]..self.starts[key + 1]
    }

    #[inline]
    pub fn get(&self, key: usize) -> &[Item] {
        &self.items[self.span(key)]
    }

    /// The buckets from this key on.
    #[inline]
    pub fn from(&self, key: usize) -> impl Iterator<Item = &[Item]> {
        let ends = self.starts[key..].windows(2);
        ends.map(|ends| &self.items[ends[0]..ends[1]])
    }
}

/// The columns of one row of a pattern. Clearing it costs nothing (Briggs and Torczon, 1993).
pub(crate) struct ColumnSet {
    positions: Vec<u32>,
    members: Vec<u32>,
}

impl ColumnSet {
    pub fn new(columns: usize) -> Self {
        Self {
            positions: vec![0; columns],
            members: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.members.clear();
    }

    #[inline]
    pub fn insert(&mut self, column: u32) {
        let position = &mut self.positions[column as usize];
        if self.members.get(*position as usize) != Some(&column) {
            *position = self.members.len() as u32;
            self.members.push(column);
        }
    }

    pub fn extend(&mut self, columns: &[u32]) {
        for &column in columns {
            self.insert(column);
        }
    }

    pub fn sort(&mut self) {
        if self.members.is_sorted() {
            return;
        }
        // A long row arrives as a few ascending runs, which the stable sort merges in linear time.
        self.members.sort();
        for (position, &column) in self.members.iter().enumerate() {
            self.positions[column as usize] = position as u32;
        }
    }

    #[inline]
    pub fn members(&self) -> &[u32] {
        &self.members
    }

    /// Where a member stands among the members.
    #[inline]
    pub fn position(&self, column: u32) -> u32 {
        self.positions[column as usize]
    }
}
