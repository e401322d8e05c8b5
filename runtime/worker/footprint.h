// Each fork builds, and each exit takes down, a record of every mapping of the helper and up to
// three page tables for every region that it has touched. This keeps both few. None of it changes
// what a worker does, so a step that the kernel or the C library refuses is left out.

#pragma once

namespace mog::worker {

// Call it in the helper, before that is confined.
void ShedUnusedMemory();

// Until this is called, malloc takes its memory from beside the program and not from the break,
// which lies far from all else. From then on it can grow and shrink there as usual.
void OpenBreak();

}  // namespace mog::worker
