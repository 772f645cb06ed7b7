// The part of the runtime that depends on the processor.
#include <sys/syscall.h>

	.text

// The kernel starts a program here, with argc at the top of the stack and argv after it.
	.globl	_start
	.type	_start, @function
_start:
	.cfi_startproc
	.cfi_undefined ra
	.option	push
	.option	norelax
	lla	gp, __global_pointer$	// The linker reaches nearby data through this register.
	.option	pop
	lw	a0, 0(sp)
	addi	a1, sp, 8
	call	main
	call	exit
	.cfi_endproc
	.size	_start, . - _start

// long system_call(long a, long b, long c, long d, long e, long f, long number)
	.globl	system_call
	.type	system_call, @function
system_call:
	.cfi_startproc
	mv	a7, a6
	ecall
	ret
	.cfi_endproc
	.size	system_call, . - system_call

// The child runs on this same stack, so nothing may be kept there.
	.globl	vfork
	.type	vfork, @function
vfork:
	li	a0, 0x4111	// CLONE_VFORK | CLONE_VM | SIGCHLD
	li	a1, 0
	li	a7, SYS_clone
	ecall
	ret
	.size	vfork, . - vfork

	.section .note.GNU-stack, "", @progbits
