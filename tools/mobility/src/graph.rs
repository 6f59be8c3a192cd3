//! Who is in range of whom at one moment.

use std::collections::{BTreeMap, VecDeque};

use manyhop_core::{Meters, Vector};

/// Each node's neighbours, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph(pub Vec<Vec<u32>>);

impl Graph {
    /// With the links of at most `range`. A node with no place is off, and has none.
    pub fn new(places: &[Option<Vector>], range: Meters) -> Self {
        let mut cells = BTreeMap::<_, Vec<(u32, Vector)>>::new();
        for (node, place) in (0..).zip(places).filter_map(|(node, place)| Some((node, (*place)?))) {
            cells.entry(cell(place, range)).or_default().push((node, place));
        }
        let mut links = vec![Vec::new(); places.len()];
        for (&[x, y], nodes) in &cells {
            let around = |x: i64| cells.range([x, y.saturating_sub(1)]..=[x, y.saturating_add(1)]);
            let near: Vec<_> = (x.saturating_sub(1)..=x.saturating_add(1))
                .flat_map(around)
                .flat_map(|(_, nodes)| nodes)
                .collect();
            for &(node, place) in nodes {
                let in_range = near
                    .iter()
                    .filter(|(other, there)| *other != node && place.distance(*there) <= range);
                links[node as usize].extend(in_range.map(|(other, _)| *other));
                links[node as usize].sort_unstable();
            }
        }
        Self(links)
    }

    /// Whether two nodes are in range.
    pub fn has(&self, node: u32, other: u32) -> bool {
        self.0[node as usize].binary_search(&other).is_ok()
    }

    /// How many links have come or gone since an `earlier` graph of the same nodes.
    pub fn changes_since(&self, earlier: &Self) -> u64 {
        (self.links_beyond(earlier).count() + earlier.links_beyond(self).count()) as u64
    }

    /// The links that it has and `other` lacks, each with its lower node first.
    pub fn links_beyond(&self, other: &Self) -> impl Iterator<Item = (u32, u32)> {
        let changed =
            (0..).zip(self.0.iter().zip(&other.0)).filter(|(_, (own, theirs))| own != theirs);
        let ends = changed.flat_map(|(node, (links, _))| links.iter().map(move |&to| (node, to)));
        ends.filter(|&(node, to)| node < to && !other.has(node, to))
    }

    /// The fewest links from `source` to each node that it can reach.
    pub fn hops_from(&self, source: u32) -> Vec<Option<u32>> {
        let mut hops = vec![None; self.0.len()];
        self.search(source, &mut hops, |depth| depth);
        hops
    }

    /// For each node, the first node of its partition.
    pub fn partitions(&self) -> Vec<u32> {
        let mut firsts = vec![None; self.0.len()];
        for node in 0..self.0.len() as u32 {
            self.search(node, &mut firsts, |_| node);
        }
        firsts.into_iter().flatten().collect()
    }

    /// Marks the unmarked nodes that can be reached from `source`, by their depth.
    fn search(&self, source: u32, marks: &mut [Option<u32>], mark: impl Fn(u32) -> u32) {
        let mut queue = VecDeque::from([(source, 0)]);
        while let Some((node, depth)) = queue.pop_front() {
            if marks[node as usize].is_none() {
                marks[node as usize] = Some(mark(depth));
                let unmarked =
                    self.0[node as usize].iter().filter(|&&next| marks[next as usize].is_none());
                queue.extend(unmarked.map(|&next| (next, depth + 1)));
            }
        }
    }
}

/// The places that a search has not come to. Taking each out as it is found lists no links, which
/// at 5000 nodes would cost ten times the search, and makes a crowd no dearer than a sparse field.
struct Unvisited {
    /// By square of a grid, row by row.
    places: Vec<Vector>,
    /// Where each square's places start in that list, and where those that are left end.
    squares: Vec<(u32, u32)>,
    /// No square before this one has any left.
    first: usize,
    corner: Vector,
    squares_a_meter: f64,
    columns: usize,
    range: Meters,
}

impl Unvisited {
    fn new<'a>(places: impl Iterator<Item = &'a Vector> + Clone, range: Meters) -> Self {
        let (mut low, mut high, mut count) = ([f64::MAX; 2], [f64::MIN; 2], 0);
        for place in places.clone() {
            low = [low[0].min(place.x), low[1].min(place.y)];
            high = [high[0].max(place.x), high[1].max(place.y)];
            count += 1;
        }
        // A square is wider than the range, whatever the rounding. A sparse field gets wider ones.
        let [width, height] = [0, 1].map(|axis| (high[axis] - low[axis]).max(0.0));
        let side = (range.0 * 1.001).max(width.max(height) / (4.0 * count as f64 + 1.0).sqrt());
        let [columns, rows] = [width, height].map(|length| (length / side) as usize + 1);
        let mut grid = Self {
            places: vec![Vector::ZERO; count],
            squares: vec![(0, 0); columns * rows],
            first: 0,
            corner: Vector::planar(low[0], low[1]),
            squares_a_meter: side.recip(),
            columns,
            range,
        };
        let square = |&place| {
            let (column, row) = grid.locate(place);
            row * columns + column
        };
        let squares: Vec<usize> = places.clone().map(square).collect();
        squares.iter().for_each(|&square| grid.squares[square].1 += 1);
        let mut start = 0;
        for square in &mut grid.squares {
            (*square, start) = ((start, start), start + square.1);
        }
        for (&place, square) in places.zip(squares) {
            let end = &mut grid.squares[square].1;
            grid.places[*end as usize] = place;
            *end += 1;
        }
        grid
    }

    fn rows(&self) -> usize {
        self.squares.len() / self.columns
    }

    fn locate(&self, place: Vector) -> (usize, usize) {
        let offset = (place - self.corner) * self.squares_a_meter;
        ((offset.x as usize).min(self.columns - 1), (offset.y as usize).min(self.rows() - 1))
    }

    fn take_any(&mut self) -> Option<Vector> {
        self.first += self.squares[self.first..].iter().position(|(start, end)| start < end)?;
        let end = &mut self.squares[self.first].1;
        *end -= 1;
        Some(self.places[*end as usize])
    }

    fn take_near(&mut self, place: Vector, found: &mut Vec<Vector>) {
        let (column, row) = self.locate(place);
        let (west, east) = (column.saturating_sub(1), (column + 2).min(self.columns));
        for row in row.saturating_sub(1)..(row + 2).min(self.rows()) {
            for (start, end) in &mut self.squares[row * self.columns..][west..east] {
                for other in (*start as usize..*end as usize).rev() {
                    if place.distance(self.places[other]) <= self.range {
                        found.push(self.places[other]);
                        *end -= 1;
                        self.places[other] = self.places[*end as usize];
                    }
                }
            }
        }
    }
}

/// How many nodes each partition has.
pub fn partition_sizes(places: &[Vector], range: Meters) -> Vec<u32> {
    let (mut unvisited, mut sizes) = (Unvisited::new(places.iter(), range), Vec::new());
    while let Some(first) = unvisited.take_any() {
        let (mut stack, mut size) = (vec![first], 0);
        while let Some(place) = stack.pop() {
            unvisited.take_near(place, &mut stack);
            size += 1;
        }
        sizes.push(size);
    }
    sizes
}

/// The fewest links of at most `range` from `source` to `target`. A node with no position is down.
pub fn shortest_hops(
    places: &[Option<Vector>],
    range: Meters,
    source: u32,
    target: u32,
) -> Option<u32> {
    let (start, goal) = (places[source as usize]?, places[target as usize]?);
    let mut unvisited = Unvisited::new(places.iter().flatten(), range);
    let (mut frontier, mut hops) = (vec![start], 1);
    while !frontier.is_empty() {
        let mut next = Vec::new();
        for from in frontier {
            if from.distance(goal) <= range {
                return Some(hops);
            }
            unvisited.take_near(from, &mut next);
        }
        (frontier, hops) = (next, hops + 1);
    }
    None
}

fn cell(place: Vector, range: Meters) -> [i64; 2] {
    [place.x, place.y].map(|coordinate| (coordinate / range.0).floor() as i64)
}
