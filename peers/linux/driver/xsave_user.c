// SPDX-License-Identifier: MIT
/*
 * Stands between User-Mode Linux and ptrace(2), with which it runs the guest's processes.
 *
 * Before Linux 6.13 it keeps 2,696 bytes of each process's XSAVE area. A host with a larger area,
 * such as one with Intel's AMX, refuses so short a buffer, and so it is padded here. Nothing is
 * lost: a process must ask the host before it uses AMX, and a guest's process cannot.
 */
#include <cpuid.h>
#include <elf.h>
#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/uio.h>

enum {
	AREA_MAX_BYTES = 65536,
	COMPONENTS_OFFSET = 512, /* of the word that says which components the area holds */
	XSAVE_LEAF = 0xd,
	OLD_SET_OPTIONS = 21,
};

long __real_ptrace(int request, int pid, void *address, void *data);
long __wrap_ptrace(int request, int pid, void *address, void *data);

/* The guest has one processor, so one buffer is enough. */
static unsigned char padded[AREA_MAX_BYTES];
static size_t host_bytes;
static uint64_t kept_components;

static void measure_host(int pid, size_t guest_bytes)
{
	struct iovec whole = { padded, sizeof(padded) };

	if (__real_ptrace(PTRACE_GETREGSET, pid, (void *)NT_X86_XSTATE, &whole))
		return;
	host_bytes = whole.iov_len;
	memset(padded, 0, host_bytes);
	kept_components = ~(uint64_t)0;
	for (unsigned int component = 2; component < 63; component++) {
		unsigned int bytes, offset, flags, unused;

		__cpuid_count(XSAVE_LEAF, component, bytes, offset, flags, unused);
		if (offset + bytes > guest_bytes)
			kept_components &= ~((uint64_t)1 << component);
	}
}

static long set_area(int pid, struct iovec *area)
{
	struct iovec whole;
	uint64_t components;

	if (!host_bytes)
		measure_host(pid, area->iov_len);
	if (area->iov_len >= host_bytes)
		return __real_ptrace(PTRACE_SETREGSET, pid, (void *)NT_X86_XSTATE, area);
	memcpy(padded, area->iov_base, area->iov_len);
	memcpy(&components, padded + COMPONENTS_OFFSET, sizeof(components));
	components &= kept_components;
	memcpy(padded + COMPONENTS_OFFSET, &components, sizeof(components));
	whole = (struct iovec){ padded, host_bytes };
	return __real_ptrace(PTRACE_SETREGSET, pid, (void *)NT_X86_XSTATE, &whole);
}

long __wrap_ptrace(int request, int pid, void *address, void *data)
{
	if (request == PTRACE_SETREGSET && address == (void *)NT_X86_XSTATE)
		return set_area(pid, data);
	/* Otherwise a guest's process would run on, on the host, when its kernel is killed. */
	if (request == PTRACE_SETOPTIONS || request == OLD_SET_OPTIONS)
		data = (void *)((uintptr_t)data | PTRACE_O_EXITKILL);
	return __real_ptrace(request, pid, address, data);
}
