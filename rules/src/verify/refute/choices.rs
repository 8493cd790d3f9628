//! The tree of choices that runs make, walked depth first by running again from the start.

use fastrand::Rng;

struct Choice {
    tried: usize,
    options: usize,
    first: usize,
}

#[derive(Default)]
pub(super) struct Choices {
    made: Vec<Choice>,
    position: usize,
    /// Before this position, the run repeats the one before it.
    repeated: usize,
    /// Picks the option that each choice starts with. Without it they are tried in order.
    shuffle: Option<Rng>,
}

impl Choices {
    pub(super) fn shuffled(seed: u64) -> Self {
        Self { shuffle: Some(Rng::with_seed(seed)), ..Self::default() }
    }

    /// A number below `options`, which is not zero.
    pub(super) fn choose(&mut self, options: usize) -> usize {
        if options == 1 {
            return 0;
        }
        if self.position == self.made.len() {
            let first = self.shuffle.as_mut().map_or(0, |rng| rng.u32(..options as u32) as usize);
            self.made.push(Choice { tried: 0, options, first });
        }
        let choice = &self.made[self.position];
        self.position += 1;
        (choice.first + choice.tried) % options
    }

    pub(super) fn either(&mut self) -> bool {
        self.choose(2) == 0
    }

    /// Whether the run has left the path of the one before it.
    pub(super) fn is_new_ground(&self) -> bool {
        self.position >= self.repeated
    }

    /// Sets up the next run. False if the whole tree has been walked.
    pub(super) fn advance(&mut self) -> bool {
        self.made.truncate(self.position);
        self.position = 0;
        while let Some(last) = self.made.last_mut() {
            last.tried += 1;
            if last.tried < last.options {
                self.repeated = self.made.len();
                return true;
            }
            self.made.pop();
        }
        false
    }
}
