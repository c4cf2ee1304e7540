// Package external makes other people's programs into simulators for package runs:
// a [Command] that reads and writes a table, a [PEST] case, or a [UMBridge] server.
//
// Each run of a program has a fresh folder, and GOUQ_RUN, GOUQ_SEED and GOUQ_FOLDER in its
// environment. Values and names reach it through files only. What it prints is kept
// in gouq.log there. A timeout or a cancellation ends all the processes that it started.
package external
