// Assembly whose instructions can be counted by eye. It has no C library.
//
//   2 + 1000 * 4 in the loop, whose blocks cross a page
//   1 + 10 * 3 in the calls
//   1 + 2 up to the choice, then 3 to exit, or with an argument 1 before a store that faults
asm(".globl _start\n"
    ".balign 4096\n"
    ".skip 4080\n"
    "_start: lea -8(%rsp), %rdi\n"
    "        mov $1000, %ecx\n"
    "1:      mov %rcx, (%rdi)\n"
    "        add (%rdi), %rbx\n"
    "        dec %ecx\n"
    "        jnz 1b\n"
    "        mov $10, %ecx\n"
    "2:      call 4f\n"
    "        loop 2b\n"
    "        xor %edi, %edi\n"
    "        cmpq $1, (%rsp)\n"
    "        jne 3f\n"
    "        nop\n"
    "        mov $60, %eax\n"
    "        syscall\n"
    "3:      nop\n"
    "        mov %rax, (%rdi)\n"
    "        nop\n"
    "        nop\n"
    "4:      ret\n");
