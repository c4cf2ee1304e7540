package recipe

// Draws keep to the range of the pairs, on the scale on which a QoI is learned, with a margin on each
// side: ReachShare of that range, and at least ReachSDs of the prior. From 50 pairs of a Gaussian prior
// that ends near 5 sd, so it cuts only what a network made up.
const ReachShare, ReachSDs = 0.5, 3
