// Scalar floating point: bodies that attract each other. Every operation is exactly rounded, so every correct
// machine prints the same bits.
#include <math.h>

#include "userland/common.h"

enum { kBodies = 32, kAxes = 3 };
static const double kStep = 1e-3;
static const double kSoftening = 1e-2;

static struct body {
  double position[kAxes];
  double velocity[kAxes];
} bodies[kBodies];

static void attract(struct body* one, struct body* other) {
  double apart[kAxes], square = kSoftening;
  for (int axis = 0; axis < kAxes; axis++) {
    apart[axis] = other->position[axis] - one->position[axis];
    square += apart[axis] * apart[axis];
  }
  double pull = kStep / (square * sqrt(square));
  for (int axis = 0; axis < kAxes; axis++) {
    one->velocity[axis] += pull * apart[axis];
    other->velocity[axis] -= pull * apart[axis];
  }
}

static void take_step(void) {
  for (int i = 0; i < kBodies; i++)
    for (int j = 0; j < i; j++) attract(&bodies[i], &bodies[j]);
  for (int i = 0; i < kBodies; i++)
    for (int axis = 0; axis < kAxes; axis++) bodies[i].position[axis] += kStep * bodies[i].velocity[axis];
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "bodies [STEPS]"};
  long steps = next_number(&arguments, 1000);
  no_more(&arguments);

  uint64_t state = 1;
  for (int i = 0; i < kBodies; i++)
    for (int axis = 0; axis < kAxes; axis++)
      bodies[i].position[axis] = (double)(next_random(&state) % 1000) / 100;
  while (steps-- > 0) take_step();
  printf("%a %a %a\n", bodies[0].position[0], bodies[0].position[1], bodies[0].position[2]);
}
