// mmap, munmap, mprotect, mremap and brk.
#include "tests/kernel/guests/check.h"

static const int kPrivate = MAP_PRIVATE | MAP_ANONYMOUS;

CASE(bad_arguments_give_linuxs_errors) {
  char* p = private_pages(4);
  EXPECT_ERROR(EINVAL, mmap(NULL, 0, kReadWrite, kPrivate, -1, 0));
  EXPECT_ERROR(EINVAL, mmap(NULL, kPage, kReadWrite, MAP_ANONYMOUS, -1, 0));
  EXPECT_ERROR(EINVAL, mmap(p + 1, kPage, kReadWrite, kPrivate | MAP_FIXED, -1, 0));
  EXPECT_ERROR(EBADF, mmap(NULL, kPage, kReadWrite, MAP_PRIVATE, 99, 0));
  EXPECT_ERROR(ENOMEM, mmap(NULL, 1L << 60, kReadWrite, kPrivate, -1, 0));
  EXPECT_ERROR(ENOMEM, mmap(NULL, -1, kReadWrite, kPrivate, -1, 0));
  EXPECT_ERROR(EINVAL, munmap(p + 1, kPage));
  EXPECT_ERROR(EINVAL, munmap(p, 0));
  EXPECT_ERROR(EINVAL, mprotect(p + 1, kPage, PROT_READ));
  EXPECT_ERROR(EINVAL, mprotect(p, kPage, 0x100));
  EXPECT_ERROR(EINVAL, mremap(p, kPage, 0, 0));
  EXPECT_ERROR(EINVAL, mremap(p, 2 * kPage, 2 * kPage, MREMAP_MAYMOVE | MREMAP_FIXED, p + kPage));
  EXPECT(munmap(p + kPage, kPage) == 0);
  EXPECT_ERROR(ENOMEM, mprotect(p, 3 * kPage, PROT_READ));
  EXPECT_ERROR(EFAULT, mremap(p + kPage, kPage, kPage, 0));
  EXPECT_ERROR(EFAULT, mremap(p, 3 * kPage, 9 * kPage, MREMAP_MAYMOVE));
}

CASE(bad_pointers_give_efault) {
  int ends[2];
  char* p = map_pages(1, PROT_READ, MAP_PRIVATE, -1);
  char* nothing = map_pages(1, PROT_NONE, MAP_PRIVATE, -1);
  EXPECT(pipe(ends) == 0);
  EXPECT_ERROR(EFAULT, write(ends[1], nothing, 1));
  EXPECT(write(ends[1], p, 1) == 1);
  EXPECT_ERROR(EFAULT, read(ends[0], p, 1));
  EXPECT_ERROR(EFAULT, syscall(SYS_clock_gettime, CLOCK_REALTIME, p));
  EXPECT_ERROR(EFAULT, syscall(SYS_uname, -kPage));
  EXPECT_ERROR(EFAULT, syscall(SYS_execve, nothing, NULL, NULL));
}

CASE(fixed_mappings_replace_or_refuse) {
  struct page* p = private_pages(3);
  stamp(p, 3, 1);
  EXPECT_ERROR(EEXIST, mmap(p + 1, kPage, kReadWrite, kPrivate | MAP_FIXED_NOREPLACE, -1, 0));
  EXPECT(mmap(p + 1, kPage, kReadWrite, kPrivate | MAP_FIXED, -1, 0) == p + 1);
  EXPECT(p[0].word == 1 && p[1].word == 0 && p[2].word == 3);
  EXPECT(munmap(p + 1, kPage) == 0);
  EXPECT(mmap(p + 1, kPage, kReadWrite, kPrivate | MAP_FIXED_NOREPLACE, -1, 0) == p + 1);
#ifdef __x86_64__
  EXPECT((uintptr_t)map_pages(1, kReadWrite, MAP_PRIVATE | MAP_32BIT, -1) < 1UL << 31);
#endif
}

CASE(rights_are_withdrawn_at_once) {
  char* p = private_pages(1);
  EXPECT(fault_of_write(p + 5) == 0 && mprotect(p, kPage, PROT_READ) == 0);
  EXPECT(fault_of_write(p + 5) == SIGSEGV && last_fault.si_code == SEGV_ACCERR);
  EXPECT(fault_of_read(p) == 0 && mprotect(p, kPage, PROT_NONE) == 0);
  EXPECT(fault_of_read(p) == SIGSEGV && last_fault.si_code == SEGV_ACCERR);
  crowd_memory();
  EXPECT(mprotect(p, kPage, kReadWrite) == 0 && p[5] == 1 && munmap(p, kPage) == 0);
  EXPECT(fault_of_read(p + 77) == SIGSEGV && last_fault.si_code == SEGV_MAPERR &&
         last_fault.si_addr == p + 77);
}

CASE(terabytes_cost_nothing) {
#ifdef __riscv
  const long count = (64L << 30) / kPage;  // Sv39 has only 256 GiB.
#else
  const long count = (8L << 40) / kPage;
#endif
  struct page* p = map_pages(count, PROT_NONE, MAP_PRIVATE | MAP_NORESERVE, -1);
  for (long i = 0; i < count; i += count / 16) {
    EXPECT(mprotect(p + i, kPage, kReadWrite) == 0);
    p[i].word = i + 1;
  }
  EXPECT(status_of(SPAWN(EXPECT(p[count / 2].word == count / 2 + 1))) == 0);
  EXPECT(madvise(p, count * kPage, MADV_DONTNEED) == 0 && p[count / 2].word == 0);
  EXPECT(munmap(p, count * kPage) == 0);
}

CASE(private_file_mappings_copy_on_write) {
  int fd = scratch_file(2 * kPage);
  volatile char* p = map_pages(2, kReadWrite, MAP_PRIVATE, fd);
  char byte = 0;
  EXPECT(p[0] == 0 && p[kPage] == 0);
  p[0] = 'm';
  EXPECT(pwrite(fd, "f", 1, 0) == 1 && pwrite(fd, "g", 1, kPage) == 1);
  crowd_memory();
  EXPECT(p[0] == 'm' && p[kPage] == 'g' && pread(fd, &byte, 1, 0) == 1 && byte == 'f');
  EXPECT(madvise((void*)p, kPage, MADV_DONTNEED) == 0 && p[0] == 'f');
}

CASE(shared_file_mappings_agree_with_read_and_write) {
  int fd = scratch_file(100 * kPage);
  struct page* one = map_pages(100, kReadWrite, MAP_SHARED, fd);
  struct page* two = map_pages(100, PROT_READ, MAP_SHARED, fd);
  stamp(one, 100, 1);
  EXPECT(is_stamped(two, 100, 1));
  for (long i = 0, word = 0; i < 100; i++) {
    EXPECT(pread(fd, &word, sizeof word, i * kPage) == sizeof word && word == i + 1);
    word += 500;
    EXPECT(pwrite(fd, &word, sizeof word, i * kPage) == sizeof word);
  }
  EXPECT(is_stamped(one, 100, 501) && msync(one, 100 * kPage, MS_SYNC) == 0);
  stamp(one, 100, 900);  // Pages that were cleaned must become dirty again.
  crowd_memory();
  EXPECT(is_stamped(two, 100, 900));
}

CASE(past_the_end_of_a_file_is_sigbus) {
  int fd = scratch_file(kPage + 10);
  char* p = map_pages(3, kReadWrite, MAP_SHARED, fd);
  EXPECT(p[2 * kPage - 1] == 0 && fault_of_read(p + 2 * kPage + 9) == SIGBUS);
  EXPECT(last_fault.si_code == BUS_ADRERR && last_fault.si_addr == p + 2 * kPage + 9);
  EXPECT(ftruncate(fd, 3 * kPage) == 0 && fault_of_write(p + 2 * kPage) == 0);
  EXPECT(ftruncate(fd, 1) == 0 && fault_of_read(p + 2 * kPage) == SIGBUS);
  EXPECT(ftruncate(fd, 3 * kPage) == 0 && p[2 * kPage] == 0);
}

CASE(truncation_takes_private_copies_too) {
  int fd = scratch_file(2 * kPage);
  char* p = map_pages(2, kReadWrite, MAP_PRIVATE, fd);
  EXPECT(fault_of_write(p) == 0 && fault_of_write(p + kPage) == 0);
  EXPECT(ftruncate(fd, kPage) == 0 && fault_of_read(p + kPage) == SIGBUS);
  EXPECT(ftruncate(fd, 2 * kPage) == 0 && p[0] == 1 && p[kPage] == 0);
}

CASE(a_read_only_file_cannot_be_made_writable) {
  int fd = open("/proc/self/exe", O_RDONLY);
  EXPECT_ERROR(EACCES, mmap(NULL, kPage, kReadWrite, MAP_SHARED, fd, 0));
  EXPECT_ERROR(EACCES, mprotect(map_pages(1, PROT_READ, MAP_SHARED, fd), kPage, kReadWrite));
  EXPECT(mprotect(map_pages(1, PROT_READ, MAP_PRIVATE, fd), kPage, kReadWrite) == 0);
}

CASE(mremap_keeps_the_contents) {
  struct page* p = private_pages(100);
  struct page* target = private_pages(300);
  stamp(p, 100, 1);
  EXPECT(mremap(p, 100 * kPage, 80 * kPage, 0) == p && fault_of_read(p + 80) == SIGSEGV);
  EXPECT(mremap(p, 80 * kPage, 90 * kPage, 0) == p && p[85].word == 0);
  EXPECT_ERROR(ENOMEM, mremap(p, 10 * kPage, 20 * kPage, 0));
  EXPECT(mremap(p, 90 * kPage, 300 * kPage, MREMAP_MAYMOVE | MREMAP_FIXED, target) == target);
  EXPECT(fault_of_read(p) == SIGSEGV && is_stamped(target, 80, 1) && target[299].word == 0);
  p = mremap(target, 80 * kPage, 80 * kPage, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL);
  EXPECT(p != MAP_FAILED && is_stamped(p, 80, 1) && target[0].word == 0);
}

CASE(mremap_of_nothing_makes_an_alias) {
  struct page* p = shared_pages(2);
  struct page* alias = mremap(p, 0, 2 * kPage, MREMAP_MAYMOVE);
  stamp(p, 2, 7);
  EXPECT(alias != MAP_FAILED && alias != p && is_stamped(alias, 2, 7));
}

CASE(the_heap_comes_back_as_zeros) {
  char* start = sbrk(0);
  char* page = start + kPage;
  EXPECT(brk(start + 3 * kPage) == 0 && fault_of_write(page) == 0);
  EXPECT(brk(start) == 0 && fault_of_read(page) == SIGSEGV);
  EXPECT(brk(start + 3 * kPage) == 0 && *page == 0);
}

CASE(a_mapping_can_grow_down) {
  char* room = private_pages(1024);
  char* top = room + 1023 * kPage;
  EXPECT(munmap(room, 1024 * kPage) == 0);
  EXPECT(mmap(top, kPage, kReadWrite, kPrivate | MAP_FIXED | MAP_GROWSDOWN, -1, 0) == top);
  for (int i = 1; i < 50; i++) EXPECT(fault_of_write(top - i * kPage) == 0);
}

#ifdef __aarch64__
enum { kFunctionBytes = 8, kBytesBeforeBoundary = 4 };
#else
enum { kFunctionBytes = 8, kBytesBeforeBoundary = 2 };     // The boundary cuts the first instruction.
#endif

// Writes a function that returns `value`, which is below 2048.
static void emit(char* place, uint64_t value) {
#if defined(__aarch64__)
  const uint64_t code = 0xd65f03c052800000 | value << 5;  // mov w0, value; ret
#elif defined(__riscv)
  const uint64_t code = 0x0000806700000513 | value << 20;  // li a0, value; ret
#else
  const uint64_t code = 0xc300000000b8 | value << 8;  // mov eax, value; ret
#endif
  memcpy(place, &code, kFunctionBytes);
}

// x86-64 has nothing to clear.
static int call(const char* place) {
  __builtin___clear_cache((char*)place, (char*)place + kFunctionBytes);
  return ((int (*)(void))place)();
}

CASE(code_written_at_run_time_runs_even_after_eviction) {
  char* code = map_pages(2, kReadWrite | PROT_EXEC, MAP_PRIVATE, -1);
  const long places[] = {0, kPage - kBytesBeforeBoundary};  // The second crosses into another page.
  for (int i = 0; i < 12; i++) {
    char* place = code + places[i % 2];
    emit(place, i * 171);
    if (i % 3 == 0) crowd_memory();
    EXPECT(call(place) == i * 171);
    if (i % 4 == 0) crowd_memory();
    EXPECT(call(place) == i * 171);
  }
  EXPECT(status_of(SPAWN(emit(code, 77), EXPECT(call(code) == 77))) == 0 && call(code) == 1710);
  EXPECT(mprotect(code, kPage, kReadWrite) == 0 && FAULT_OF(call(code)) == SIGSEGV &&
         last_fault.si_addr == code);
}

CASE(code_changes_through_another_mapping_or_a_write) {
  int fd = memfd_create("code", 0);
  EXPECT(ftruncate(fd, kPage) == 0);
  char* data = map_pages(1, kReadWrite, MAP_SHARED, fd);
  const char* code = map_pages(1, PROT_READ | PROT_EXEC, MAP_SHARED, fd);
  for (int i = 0; i < 4; i++) {
    emit(data, i);
    EXPECT(call(code) == i);
  }
  char bytes[kFunctionBytes];
  emit(bytes, 42);
  EXPECT(pwrite(fd, bytes, sizeof bytes, 0) == sizeof bytes && call(code) == 42);
  EXPECT(status_of(SPAWN(emit(data, 43))) == 0 && call(code) == 43);
}

CASE(code_changes_in_the_copy_that_a_write_makes) {
  int fd = scratch_file(kPage);
  emit(map_pages(1, kReadWrite, MAP_SHARED, fd), 1);
  char* code = map_pages(1, kReadWrite | PROT_EXEC, MAP_PRIVATE, fd);
  EXPECT(call(code) == 1 && call(code) == 1);
  emit(code, 2);
  EXPECT(call(code) == 2);
}

#ifdef __x86_64__
// With the jump, the first calls link two blocks, and a linked jump looks up no page. Without it, the store
// changes the block that is running.
CASE(code_that_patches_its_own_page_goes_on_in_the_copy) {
  const char store_then_jump[] = {0xc6, 0x07, 2, 0xeb, 0};  // movb $2, (%rdi); jmp to what follows
  for (int length = 3; length <= 5; length += 2) {
    int fd = scratch_file(kPage);
    char* file = map_pages(1, kReadWrite, MAP_SHARED, fd);
    emit((char*)memcpy(file, store_then_jump, length) + length, 1);
    char* code = map_pages(1, kReadWrite | PROT_EXEC, MAP_PRIVATE, fd);
    int (*patch)(char*) = (int (*)(char*))code;
    char elsewhere = 0;
    EXPECT(patch(&elsewhere) == 1 && patch(&elsewhere) == 1 && patch(code + length + 1) == 2);
  }
}
#endif

CASE(code_changes_by_a_read_or_a_new_mapping) {
  char* code = map_pages(1, kReadWrite | PROT_EXEC, MAP_PRIVATE, -1);
  int fd = scratch_file(0);
  emit(code, 1);
  EXPECT(write(fd, code, kFunctionBytes) == kFunctionBytes);
  emit(code, 2);
  EXPECT(call(code) == 2 && pread(fd, code, kFunctionBytes, 0) == kFunctionBytes && call(code) == 1);
  EXPECT(mmap(code, kPage, kReadWrite | PROT_EXEC, kPrivate | MAP_FIXED, -1, 0) == code);
  emit(code, 3);
  EXPECT(call(code) == 3);
}

CASE(limits_bound_the_address_space_and_the_data) {
  set_limit(RLIMIT_DATA, 64 << 20);
  EXPECT_ERROR(ENOMEM, mmap(NULL, 65 << 20, kReadWrite, kPrivate, -1, 0));
  EXPECT_ERROR(ENOMEM, sbrk(65 << 20));
  EXPECT_ERROR(ENOMEM, mremap(private_pages(1), kPage, 65 << 20, MREMAP_MAYMOVE));
  EXPECT_ERROR(ENOMEM, mprotect(map_pages(20000, PROT_NONE, MAP_PRIVATE, -1), 20000 * kPage, kReadWrite));
  set_limit(RLIMIT_AS, 256 << 20);
  EXPECT_ERROR(ENOMEM, mmap(NULL, 200 << 20, PROT_NONE, kPrivate, -1, 0));
  shared_pages(20000);
}
