// Package dataset supplies the pairs (b, x) that package ved trains on, from
// simulators and from files. Either way the result is a [Set], which is a
// ved.Data.
//
// # Simulators
//
// [Simulate] runs a [Simulator] on all cores, into memory or into a directory
// of .npy shards. Pair i depends only on the seed and i. Given a directory, a
// later run makes only what is missing or damaged, [SimulatePart] shares the
// work among processes or machines, and [Open] reads the result.
//
// # Files
//
// [OpenArray] reads a .npy file, an array of a .npz archive, a PEST++ ensemble or
// a table, and [Join] makes pairs from the rows of two arrays, by label if they
// have labels. [OpenPairs] splits the columns of one table, and [Set.WithInputs]
// adds the simulator's inputs. NumPy files, shards and large tables are read a
// pair at a time, so they may exceed memory.
//
// [Set.ReadObservations] and [ReadObservationsFor] read what a model is to answer,
// before and after it is trained. [ReadNoise] and [ReadPrior] read the tables that
// describe the measurement's noise and the inputs' prior.
package dataset
