/* A fork inherits no mapping of the program's own pages, so each worker faults in those that it
   reads, sixteen at a time, and copies those that it writes. This puts what every run uses in the
   last sixteen pages of the code, and what most runs use before them. They end with the gate, which
   is cheapest to unmap there, and the data follows. The order changes nothing but speed. */

SECTIONS {
  .text.every_run : ALIGN(65536) {
    *main.cc.o(.rodata .rodata.*) *libpolicy_sandbox.a:sandbox.cc.o(.rodata.cst*)
    *libruntime_*.a:*(.rodata.cst*) *libruntime_heap.a:*(.rodata .rodata.*)
    *libruntime_session.a:*(.rodata .rodata._*) *libruntime_data.a:wire_*(.rodata .rodata._*)
    *libruntime_values.a:print.cc.o(.rodata .rodata.*) *libruntime_values.a:numbers.cc.o(.rodata.*)
    *libc.a:_exit.o(.text) *libc.a:getpid.o(.text) *libc.a:setrlimit64.o(.text)
    *libc.a:read.o(.text) *libc.a:recv.o(.text) *libc.a:write.o(.text)
    *libc.a:mmap64.o(.text) *libc.a:munmap.o(.text) *libc.a:madvise.o(.text)
    *libc.a:mem*-avx-unaligned-erms.o(.text.*) *libc.a:mem*-avx2-unaligned-erms.o(.text.*)
    *libc.a:mem*-evex-unaligned-erms.o(.text.*) *libc.a:memcmp-*-movbe.o(.text.*)
    *libc.a:mem*-avx512-unaligned-erms.o(.text.*)
    *(.iplt)
    *main.cc.o(.text.*worker*)
    *libpolicy_sandbox.a:*(.text.*Gate* .text.*Worker* .text.*Seal* .text.*Require* .text.*Close*)
    *libboost_context.a:*(.text)
    *libruntime_channel.a:*(.text .text.* .rodata.*)
    *libruntime_heap.a:heap.cc.o(.text .text.*) *libruntime_heap.a:pages.cc.o(.text .text.*)
    *libruntime_session.a:*(.text .text.*)
    *libruntime_tasks.a:fiber.cc.o(.text .text.*)
    *libruntime_values.a:print.cc.o(.text .text.*)
    *libruntime_*.a:*(.text.*RandomSeed* .text.*SetAvailable* .text.*ShrinkStack*
                      .text.*RunTasks* .text.*FinishOtherTasks* .text.*8CallWith*
                      .text.*ReceiveFrame* .text.*FrameWriter* .text.*WireSinkEE6Export*
                      .text.*AppendNumber* .text.*EncodeTests* .text.*FlushAndExit*)
  }
  .gate : { *(.gate) }
} INSERT AFTER .fini;

SECTIONS {
  .text.most_runs : {
    *(__libc_freeres_fn)
    *libruntime_library.a:*(.text .text.*)
    *libruntime_*.a:*(.text .text.* .rodata .rodata.*)
  }
} INSERT AFTER .text;

SECTIONS {
  .bss.buffers : { *libruntime_session.a:*(.bss.*buffers* .bss.*signal_stack*) }
} INSERT AFTER .bss;

SECTIONS {
  .data.every_run : ALIGN(4096) {
    *main.cc.o(.data .data._* .bss .bss.*)
    *libruntime_*.a:*(.data .data._* .bss EXCLUDE_FILE(*pages.cc.o) .bss.*)
    *libruntime_heap.a:pages.cc.o(.bss.*)
  }
} INSERT BEFORE .data;
