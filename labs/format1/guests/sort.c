// Two sorts that both take n log n steps can page very differently. Quicksort sweeps ever smaller ranges,
// which soon fit in memory; heapsort leaps across the whole array for every number.
#include "common.h"

static void exchange(uint64_t* a, uint64_t* b) {
  uint64_t held = *a;
  *a = *b;
  *b = held;
}

static void quicksort(uint64_t* numbers, long count) {
  if (count < 2) return;
  uint64_t pivot = numbers[count / 2];
  long left = 0, right = count - 1;
  for (;; left++, right--) {
    while (numbers[left] < pivot) left++;
    while (numbers[right] > pivot) right--;
    if (left >= right) break;
    exchange(&numbers[left], &numbers[right]);
  }
  quicksort(numbers, left);
  quicksort(numbers + left, count - left);
}

// Moves heap[parent] down until neither child is larger.
static void sift_down(uint64_t* heap, long count, long parent) {
  for (long child = 2 * parent + 1; child < count; parent = child, child = 2 * parent + 1) {
    if (child + 1 < count && heap[child + 1] > heap[child]) child++;
    if (heap[parent] >= heap[child]) return;
    exchange(&heap[parent], &heap[child]);
  }
}

static void heapsort(uint64_t* numbers, long count) {
  for (long parent = count / 2 - 1; parent >= 0; parent--) sift_down(numbers, count, parent);
  for (long end = count - 1; end > 0; end--) {
    exchange(&numbers[0], &numbers[end]);
    sift_down(numbers, end, 0);
  }
}

// Fills the array, and gives its sum.
static uint64_t fill_at_random(uint64_t* numbers, long count) {
  uint64_t seed = 1, sum = 0;
  for (long i = 0; i < count; i++) sum += numbers[i] = next_random(&seed);
  return sum;
}

static bool is_sorted(const uint64_t* numbers, long count, uint64_t sum) {
  for (long i = 0; i < count; i++) {
    if (i > 0 && numbers[i - 1] > numbers[i]) return false;
    sum -= numbers[i];
  }
  return sum == 0;
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "sort [PAGES] [quick|heap]"};
  long pages = next_number(&arguments, 128);
  bool by_heap = next_choice(&arguments, "quick", "heap");
  no_more(&arguments);

  uint64_t* numbers = fresh_pages(pages);
  long count = pages * (long)(PAGE_BYTES / sizeof *numbers);
  uint64_t sum = fill_at_random(numbers, count);
  (by_heap ? heapsort : quicksort)(numbers, count);
  check(is_sorted(numbers, count, sum), "the numbers are out of order, or not those that went in");
  printf("sort: %ld numbers by %s\n", count, by_heap ? "heapsort" : "quicksort");
}
