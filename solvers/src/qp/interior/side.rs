//! One finite limit of a constraint, as the interior phase sees it.

/// A distance and the multiplier that belongs to it. Both stay positive, and their product goes to 0.
#[derive(Clone, Copy, Default)]
pub struct Pair {
    pub primal: f64,
    pub dual: f64,
}

impl Pair {
    pub fn product(self) -> f64 {
        self.primal * self.dual
    }

    fn moved(self, change: Self, (primal, dual): (f64, f64)) -> Self {
        Self {
            primal: self.primal + primal * change.primal,
            dual: self.dual + dual * change.dual,
        }
    }
}

/// sign·(value − limit) + s − e = 0, with the multiplier z. A hard side has no excess e.
#[derive(Clone, Copy, Default)]
pub struct Side {
    pub constraint: usize,
    /// 1 for an upper limit and −1 for a lower one.
    pub sign: f64,
    pub is_elastic: bool,
    /// (s, z), and (e, weight − z).
    pub pairs: [Pair; 2],
    pub changes: [Pair; 2],
    /// What is left of its equation.
    pub residual: f64,
    /// The change of z is `stiffness`·sign·(the change of the value) + `pull`.
    pub stiffness: f64,
    pub pull: f64,
    /// The change of each product that the step aims at.
    aims: [f64; 2],
}

impl Side {
    pub fn new(constraint: usize, sign: f64, is_elastic: bool) -> Self {
        Self {
            constraint,
            sign,
            is_elastic,
            ..Self::default()
        }
    }

    /// Its pairs with their changes.
    #[inline]
    pub fn each(&self) -> impl Iterator<Item = (Pair, Pair)> + use<> {
        let all = [0, 1].map(|at| (self.pairs[at], self.changes[at]));
        all.into_iter().take(1 + usize::from(self.is_elastic))
    }

    /// Takes in sign·(value − limit).
    #[inline]
    pub fn linearize(&mut self, beyond: f64) {
        let [slack, excess] = self.pairs;
        self.residual = beyond + slack.primal - excess.primal;
        self.stiffness = match self.is_elastic {
            true => (slack.primal / slack.dual + excess.primal / excess.dual).recip(),
            false => slack.dual / slack.primal,
        };
    }

    /// Aims its products at μ, with this share of Mehrotra's term from the last changes.
    #[inline]
    pub fn aim(&mut self, mu: f64, second_order: f64) {
        let aim =
            |at: usize| mu - self.pairs[at].product() - second_order * self.changes[at].product();
        self.aims = [aim(0), aim(1)];
        let mut gap = self.residual + self.aims[0] / self.pairs[0].dual;
        if self.is_elastic {
            gap -= self.aims[1] / self.pairs[1].dual;
        }
        self.pull = self.stiffness * gap;
    }

    /// Completes its changes from that of the constraint's value.
    #[inline]
    pub fn follow(&mut self, change: f64) {
        let dual = self.stiffness * self.sign * change + self.pull;
        let complete = |pair: Pair, aim: f64, dual: f64| Pair {
            primal: (aim - pair.primal * dual) / pair.dual,
            dual,
        };
        self.changes[0] = complete(self.pairs[0], self.aims[0], dual);
        if self.is_elastic {
            self.changes[1] = complete(self.pairs[1], self.aims[1], -dual);
        }
    }

    #[inline]
    pub fn advance(&mut self, steps: (f64, f64)) {
        self.pairs = [0, 1].map(|at| self.pairs[at].moved(self.changes[at], steps));
    }

    /// Sets positive pairs near these values, with a distance and a product of at least these.
    pub fn place(&mut self, slack: Pair, weight: f64, (distance, product): (f64, f64)) {
        let primal = slack.primal.max(distance);
        let dual = slack.dual.max(product / primal);
        self.pairs[0] = Pair { primal, dual };
        if self.is_elastic {
            let is_over = -slack.primal > distance;
            let dual = dual.min(weight * if is_over { 0.9 } else { 0.5 });
            let excess = (-slack.primal).max(distance.min(product / (weight - dual)));
            self.pairs[0].dual = dual;
            self.pairs[1] = Pair {
                primal: excess,
                dual: weight - dual,
            };
        }
    }

    /// Whether each distance is on its way to 0, by Tapia's indicator: it falls faster than its
    /// multiplier does.
    pub fn vanishing(&self) -> [bool; 2] {
        let falls =
            |pair: Pair, change: Pair| change.primal * pair.dual < change.dual * pair.primal;
        [0, 1].map(|at| (at == 1 && !self.is_elastic) || falls(self.pairs[at], self.changes[at]))
    }
}

/// The longest primal and dual steps, up to 1, that use this share of the room.
pub fn longest_steps(sides: &[Side], share: f64) -> (f64, f64) {
    let mut steps = (share.recip(), share.recip());
    for (pair, change) in sides.iter().flat_map(Side::each) {
        if pair.primal + steps.0 * change.primal < 0.0 {
            steps.0 = -pair.primal / change.primal;
        }
        if pair.dual + steps.1 * change.dual < 0.0 {
            steps.1 = -pair.dual / change.dual;
        }
    }
    (share * steps.0, share * steps.1)
}

/// The mean product after such steps.
pub fn mean_product(sides: &[Side], steps: (f64, f64)) -> f64 {
    let add = |(sum, count), (pair, change): (Pair, Pair)| {
        (sum + pair.moved(change, steps).product(), count + 1.0)
    };
    let (sum, count) = sides.iter().flat_map(Side::each).fold((0.0, 0.0), add);
    sum / f64::max(count, 1.0)
}
