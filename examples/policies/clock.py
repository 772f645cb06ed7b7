# The clock. Try it:
#   faultline replay --policy clock.py --frames 3 --refs "7 0 1 2 0 3 0 4"
from faultline.policy import fl_clear_referenced, fl_next_held, fl_referenced

hand = 0


def policy_evict() -> int:
    global hand
    while True:
        frame = fl_next_held(hand)
        hand = frame + 1
        if not fl_referenced(frame):
            return frame
        fl_clear_referenced(frame)  # Its second chance.
