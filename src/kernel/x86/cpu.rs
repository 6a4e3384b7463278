//! The types that prove what a CPU can do.

/// Defines a type whose values exist only if this CPU has all of the features.
macro_rules! cpu {
    ($name:ident, $($feature:tt),*) => {
        /// Proof that this CPU has the instructions.
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $name(());

        impl $name {
            pub fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&*).then_some(Self(()))
            }

            /// Runs `job`, with whatever is inlined into it compiled for these instructions.
            #[inline(always)]
            pub fn run<T>(self, job: impl FnOnce() -> T) -> T {
                $(#[target_feature(enable = $feature)])*
                fn run<T>(job: impl FnOnce() -> T) -> T {
                    job()
                }
                // SAFETY: `self` exists only if `detect` found these features.
                unsafe { run(job) }
            }
        }
    };
}
pub(super) use cpu;
