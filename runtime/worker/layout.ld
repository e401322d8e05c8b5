/* A fork inherits no mapping of the program's own pages, so each worker faults in those that it
   reads, sixteen at a time, and copies those that it writes. This puts what every run uses side by
   side, and what most runs use next to it. The order changes nothing but speed. */

SECTIONS {
  .text.common : ALIGN(65536) {
    *libc.a:_exit.o(.text) *libc.a:close_range.o(.text) *libc.a:dup3.o(.text)
    *libc.a:get[pr]*.o(.text) *libc.a:set[ir]*.o(.text) *libc.a:prctl.o(.text)
    *libc.a:read.o(.text) *libc.a:recv.o(.text) *libc.a:write.o(.text) *libc.a:syscall.o(.text)
    *libc.a:mmap64.o(.text) *libc.a:munmap.o(.text) *libc.a:madvise.o(.text)
    *libc.a:mem*-avx-unaligned-erms.o(.text.*) *libc.a:mem*-avx2-unaligned-erms.o(.text.*)
    *libc.a:mem*-evex-unaligned-erms.o(.text.*) *libc.a:memcmp-*-movbe.o(.text.*)
    *libc.a:mem*-avx512-unaligned-erms.o(.text.*)
    *(.iplt)
    *main.cc.o(.text .text.*)
    *libpolicy_sandbox.a:*(.text .text.*)
    *libboost_context.a:*(.text)
    *libruntime_channel.a:*(.text .text.*)
    *libruntime_run.a:*(.text .text.*)
    *libruntime_heap.a:*(.text .text.*)
    *libruntime_session.a:*(.text .text.*)
    *libruntime_tasks.a:*(.text .text.*)
    *libruntime_data.a:wire_*.cc.o(.text .text.*) *libruntime_library.a:random.cc.o(.text .text.*)
    *libruntime_values.a:arrays.cc.o(.text .text.*) *libruntime_values.a:print.cc.o(.text .text.*)
    *libruntime_values.a:text.cc.o(.text .text.*) *libruntime_values.a:format.cc.o(.text .text.*)
    *libruntime_values.a:*(.text .text.*)
    *libruntime_*.a:*(.text .text.*)
  }
} INSERT BEFORE .text;

SECTIONS {
  .rodata.common : ALIGN(16384) {
    *libruntime_*.a:*(.rodata .rodata.*)
  }
} INSERT BEFORE .rodata;

SECTIONS {
  .data.common : ALIGN(4096) {
    *main.cc.o(.data .data._* .bss .bss.*)
    EXCLUDE_FILE(*libruntime_values.a:*) *libruntime_*.a:*(.data .data._* .bss .bss.*)
    *libruntime_*.a:*(.data .data._* .bss .bss.*)
  }
} INSERT BEFORE .data;
