// The part of the runtime that depends on the processor.
#include <sys/syscall.h>

	.text

// The kernel starts a program here, with argc at the top of the stack and argv after it.
	.globl	_start
	.type	_start, @function
_start:
	.cfi_startproc
	.cfi_undefined x30
	ldr	w0, [sp]
	add	x1, sp, 8
	bl	main
	bl	exit
	.cfi_endproc
	.size	_start, . - _start

// long system_call(long a, long b, long c, long d, long e, long f, long number)
	.globl	system_call
	.type	system_call, @function
system_call:
	.cfi_startproc
	mov	x8, x6
	svc	0
	ret
	.cfi_endproc
	.size	system_call, . - system_call

// The child runs on this same stack, so nothing may be kept there.
	.globl	vfork
	.type	vfork, @function
vfork:
	mov	x0, 0x4111	// CLONE_VFORK | CLONE_VM | SIGCHLD
	mov	x1, 0
	mov	x8, SYS_clone
	svc	0
	ret
	.size	vfork, . - vfork

	.section .note.GNU-stack, "", @progbits
