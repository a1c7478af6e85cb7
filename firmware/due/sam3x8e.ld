/* The SAM3X8E's memory. Its first SRAM bank is mirrored just below the second, which makes one block of 96 KiB. */
MEMORY {
    flash (rx)  : ORIGIN = 0x00080000, LENGTH = 16K  /* of 512: the budget for the image */
    ram   (rwx) : ORIGIN = 0x20070000, LENGTH = 96K
}

ENTRY(on_reset)

SECTIONS {
    .text : {
        KEEP(*(.vectors))
        *(.text .text.* .rodata .rodata.*)
        . = ALIGN(4);
    } > flash

    .data : {
        data_start = .;
        *(.ramfunc .data .data.*)
        . = ALIGN(4);
        data_end = .;
    } > ram AT > flash
    data_in_flash = LOADADDR(.data);

    .bss (NOLOAD) : {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > ram

    .init_array : { *(.init_array*) } > flash
    /DISCARD/ : { *(.ARM.exidx*) }
}

stack_top = ORIGIN(ram) + LENGTH(ram);
ASSERT(stack_top - bss_end >= 8K, "less than 8 KiB is left for the stack")
ASSERT(SIZEOF(.init_array) == 0, "nothing runs static constructors: make the object constinit")
