// A lane that its mask leaves out is not referenced, and a gather that faults goes on where it stopped.
#include <immintrin.h>

#include "tests/kernel/guests/check.h"

enum { kInts = PAGE_BYTES / sizeof(int) };

static bool resident(int* page) {
  unsigned char state = 0;
  EXPECT(mincore(page, kPage, &state) == 0);
  return (state & 1) != 0;
}

static __m256i first_lanes(int count) {
  return _mm256_cmpgt_epi32(_mm256_set1_epi32(count), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
}

static volatile __m256i sink;

CASE(masked_lanes_bring_in_no_page) {
  int* pages = private_pages(3);
  int* last_three = pages + kInts - 3;
  const __m256i spread = _mm256_setr_epi32(0, 1, 2, 3, 2 * kInts, 2 * kInts, 2 * kInts, 2 * kInts);
  _mm256_maskstore_epi32(last_three, first_lanes(3), spread);
  sink = _mm256_maskload_epi32(last_three, first_lanes(3));
  sink = _mm256_mask_i32gather_epi32(spread, pages, spread, first_lanes(4), 4);
  EXPECT(resident(pages) && !resident(pages + kInts) && !resident(pages + 2 * kInts));

  sink = _mm256_maskload_epi32(last_three, first_lanes(4));
  sink = _mm256_mask_i32gather_epi32(spread, pages, spread, first_lanes(5), 4);
  EXPECT(resident(pages + kInts) && resident(pages + 2 * kInts));
}

CASE(lanes_that_span_pages) {
  char* pages = private_pages(9);
  const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
  for (int count = 0; count <= 8; count++) {
    // Store i is placed so that the end of page i cuts its lane i in two.
    for (int i = 0; i < 8; i++) {
      int* place = (int*)(pages + (i + 1) * kPage - 4 * i - 2);
      const __m256i stored = _mm256_set1_epi32(1000 * count + i);
      _mm256_maskstore_epi32(place, first_lanes(count), stored);
      sink = _mm256_maskload_epi32(place, first_lanes(8));
      EXPECT(_mm256_testz_si256(sink ^ (stored & first_lanes(count)), first_lanes(8)));
    }
    sink = _mm256_i32gather_epi32((int*)(pages + kPage - 2),
                                  _mm256_mullo_epi32(lanes, _mm256_set1_epi32(kPage)), 1);
    const __m256i expected = _mm256_add_epi32(lanes, _mm256_set1_epi32(1000 * count)) & first_lanes(count);
    EXPECT(_mm256_testz_si256(sink ^ expected, first_lanes(8)));
  }
}

static int* guarded;
static volatile int faults;

// Leaves only the page that faulted open, so a gather that started again would never end.
static void open_one_page(int number, siginfo_t* info, void* context) {
  (void)number, (void)context;
  EXPECT(++faults <= 8 && mprotect(guarded, 8 * kPage, PROT_NONE) == 0);
  EXPECT(mprotect(guarded + ((int*)info->si_addr - guarded) / kInts * kInts, kPage, PROT_READ) == 0);
}

CASE(a_gather_resumes) {
  guarded = private_pages(8);
  for (int i = 0; i < 8; i++) guarded[i * (kInts + 1)] = 100 + i;
  EXPECT(mprotect(guarded, 8 * kPage, PROT_NONE) == 0);
  catch_signal(SIGSEGV, open_one_page, 0);
  const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
  sink = _mm256_i32gather_epi32(guarded, _mm256_mullo_epi32(lanes, _mm256_set1_epi32(kInts + 1)), 4);
  EXPECT(faults == 8);
  EXPECT(_mm256_movemask_epi8(_mm256_cmpeq_epi32(sink, _mm256_add_epi32(lanes, _mm256_set1_epi32(100)))) ==
         -1);
}
