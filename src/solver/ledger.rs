//! Decides when to renew the preconditioner.
//!
//! An old one wastes the iterations that a new one would not need. It is renewed once a solve
//! wastes more than the mean solve since the last renewal, the price of that renewal included.

#[derive(Default)]
pub struct Ledger {
    /// What a renewal costs, in Krylov iterations.
    price: f64,
    wasted: f64,
    solves: f64,
    /// The iterations that a new preconditioner needs to gain a digit, and those of the last solve.
    pace: f64,
    last_pace: f64,
    is_trusted: bool,
}

impl Ledger {
    pub fn is_due(&self) -> bool {
        !self.is_trusted
    }

    pub fn distrust(&mut self) {
        self.is_trusted = false;
    }

    pub fn renew(&mut self, price: f64) {
        (self.price, self.wasted, self.solves, self.is_trusted) = (price, price, 0.0, true);
    }

    /// The iterations to expect for a reduction, and those after which it is cheaper to give up.
    pub fn iterations(&self, reduction: f64, is_fresh: bool) -> [usize; 2] {
        const MOST_WHEN_FRESH: f64 = 1000.0;
        let digits = -reduction.log10();
        let limit =
            if is_fresh { MOST_WHEN_FRESH } else { 3.0 + self.price + 2.0 * self.pace * digits };
        [(self.last_pace * digits) as usize, limit as usize]
    }

    pub fn record(&mut self, iterations: usize, reduction: f64, was_fresh: bool) {
        let (iterations, digits) = (iterations as f64, (-reduction.log10()).max(0.3));
        self.last_pace = iterations / digits;
        if was_fresh || self.last_pace < self.pace {
            self.pace = self.last_pace;
        }
        let waste = iterations - (self.pace * digits).max(1.0);
        (self.wasted, self.solves) = (self.wasted + waste, self.solves + 1.0);
        self.is_trusted &= waste <= self.wasted / self.solves;
    }
}
