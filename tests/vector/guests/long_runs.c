// Straight runs of the instructions whose translations are longest. A block of them must not outgrow its
// room.
static _Alignas(64) char area[4096];

#define RUN_OF(text) asm volatile(".rept 300;" text "; .endr" : : "D"(area), "a"(7), "d"(0) : "rcx", "memory")

int main(void) {
  RUN_OF("vzeroall");
  RUN_OF("vzeroupper");
  RUN_OF("xsave (%%rdi)");
  RUN_OF("xrstor (%%rdi)");
  RUN_OF("fxsave (%%rdi)");
  RUN_OF("fxrstor (%%rdi)");
  RUN_OF("maskmovdqu %%xmm0, %%xmm1");
  RUN_OF("vpmaskmovd %%ymm0, %%ymm1, (%%rdi)");
  RUN_OF("vpgatherdd %%ymm0, (%%rdi, %%ymm1), %%ymm2");
  RUN_OF("vpmovmskb %%ymm0, %%ecx");
  RUN_OF("vpblendvb %%ymm0, %%ymm1, %%ymm2, %%ymm3");
  RUN_OF("vphaddsw %%ymm1, %%ymm2, %%ymm3");
  RUN_OF("phaddsw %%mm0, %%mm1");
  RUN_OF("cvtps2pi %%xmm0, %%mm1");
}
