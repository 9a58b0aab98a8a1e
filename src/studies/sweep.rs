//! Many runs of one case, over values of its keys.
