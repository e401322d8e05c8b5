SECTIONS {
  . = 0;
  .text : { *(.text.start) *(.text .text.*) *(.rodata .rodata.*) }
  /DISCARD/ : { *(.eh_frame .eh_frame_hdr .comment .note.*) }
}
