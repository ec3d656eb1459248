//! The median of samples, and how sure it is.

/// With fewer samples, even the least and the greatest are not a 95% interval.
pub const FEWEST_SAMPLES: usize = 6;

/// A median with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub median: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    /// The interval is between two of the samples, so it assumes nothing of their distribution. There must be some.
    pub fn of(samples: &[f64]) -> Self {
        let (mut sorted, count) = (samples.to_vec(), samples.len());
        sorted.sort_by(f64::total_cmp);
        // The number of samples below the true median is binomial, and nearly normal.
        let outside = ((count as f64 - 1.96 * (count as f64).sqrt() - 1.0) / 2.0) as usize;
        let median = sorted[(count - 1) / 2].midpoint(sorted[count / 2]);
        Self { median, low: sorted[outside], high: sorted[count - 1 - outside] }
    }

    /// Half the width of the interval, as a share of the median.
    pub fn uncertainty(self) -> f64 {
        (self.high - self.low) / 2.0 / self.median
    }

    pub fn is_surely_above(self, other: Self) -> bool {
        self.low > other.high
    }
}
