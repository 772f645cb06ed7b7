// One sentence for each event: what happened, and why.

class Narrator {
  constructor(events, machine) {
    const faults = events.filter((event) => event.type === "fault");
    this.firstFaults = new Map(faults.reverse().map((fault) => [fault.page, fault]));
    this.machine = machine;
  }

  // A page goes by the last digits of its virtual number and by what it holds. Both change if it is moved.
  label(page) {
    const fault = this.machine.lastFaults.get(page) ?? this.firstFaults.get(page);
    if (fault) return { number: Narrator.shortNumber(pageNumberOf(fault.address)), owner: fault.data };
    if (!isFilePage(page)) return { number: `#${page}`, owner: "anonymous" };
    return { number: `#${page % PAGES_IN_FILE}`, owner: data.steps.files[Math.floor(page / PAGES_IN_FILE)] ?? "a file" };
  }

  static shortNumber(number) {
    return number.toString(16).slice(-5);
  }

  // There is room for only a few letters, so a section comes before its file, and a mapping goes by its first page.
  static brief(owner) {
    const address = owner.match(/^anon (0x\w+)$/)?.[1];
    return address ? `anon ${Narrator.shortNumber(pageNumberOf(address))}` : owner.replace(/^(.+) (\.\S+)$/, "$2 $1");
  }

  name(page) {
    const { number, owner } = this.label(page);
    return `page ${number} (${owner})`;
  }

  tell(event) {
    const sentence = Narrator.SENTENCES[event.type](event, "page" in event ? this.name(event.page) : "");
    return /^page /.test(sentence) ? `P${sentence.slice(1)}` : sentence;
  }

  static CAUSES = {
    zero_fill: "it has no contents yet",
    file: "it is not in memory, only in its file",
    swap: "it was evicted, and is now only in swap",
    cow: "it is shared, and so read-only until it is copied",
    reclaim: "it was evicted, though it is still in the free pool",
    minor: "it is in memory, but not yet in this page table",
    sole_owner: "it is still read-only from when it was shared",
    compressed: "it was evicted, and is kept compressed",
    soft_bit: "the kernel took its rights away to learn when it is used",
  };

  static SENTENCES = {
    trap(event, page) {
      const code = event.line ? `${event.function} (${event.line})` : event.function;
      const who = event.in_system_call && event.function !== "[kernel]" ? `A system call from ${code}` : code;
      const verb = { read: "reads", write: "writes", fetch: "runs code in" }[event.access];
      return `${who} ${verb} ${page} and faults, because ${Narrator.CAUSES[event.kind]}.`;
    },
    fault({ frame, waited_ns: waited, hasBits, access }, page) {
      const then = waited ? `waits ${formatTime(waited)} for the disk` : "goes on at once";
      const retry = hasBits ? ` Its access is then tried again, which sets ${access === "write" ? "R and D" : "R"}.` : "";
      return `The page table now maps ${page} to frame ${frame}, so the fault is served and the program ${then}.${retry}`;
    },
    fill({ frame, source, ahead }, page) {
      const how = { zeros: "filled with zeros", file: "read from its file", swap: "read back from swap",
        copy: "copied from the shared page", compressed: "decompressed" }[source];
      return `Frame ${frame} is free, so it takes ${page}, ${how}${ahead ? " in case it is needed soon" : ""}.`;
    },
    sweep({ cleared, frame }) {
      const list = cleared.length > 8 ? `${cleared.length} frames` : `frame${cleared.length > 1 ? "s" : ""} ${cleared.join(", ")}`;
      return `Looking for a victim, the policy clears the reference bit of ${list}, and chooses frame ${frame}. ` +
        "A page whose bit is cleared also leaves the TLB, so that its next use sets the bit again.";
    },
    evict({ frame, by, why }, page) {
      const cause = { fault: "No frame is free, so the kernel", daemon: "To refill the free pool, the daemon",
        program: "At the program's request, the kernel", trimmer: "To shrink the process, the kernel" }[by];
      return `${cause} evicts ${page} from frame ${frame}${why ? `, chosen because ${why}` : ""}.`;
    },
    rescue: ({ frame }, page) => `Frame ${frame} has not been reused, so ${page} is taken back from the free pool with no disk read.`,
    write_back: ({ slot }, page) => `${page} is dirty, so it is written to ${slot === undefined ? "its file" : `swap slot ${slot}`}.`,
    free({ frame, slot }, page) {
      const held = [frame !== undefined && `frame ${frame}`, slot !== undefined && `swap slot ${slot}`].filter(Boolean);
      return `Nothing refers to ${page} any more, so it ${held.length ? `gives up ${held.join(" and ")}` : "is forgotten"}.`;
    },
    daemon_wake: ({ free_frames: free }) => `Free frames are down to ${formatCount(free)}, so the pageout daemon wakes.`,
    daemon_sleep: ({ free_frames: free, freed }) =>
      `The daemon has freed ${counted(freed, "frame")}, which makes ${formatCount(free)} free, and goes back to sleep.`,
    map: ({ pid, start, end, name, protection }) =>
      `Process ${pid} maps ${formatPages(pageNumberOf(end) - pageNumberOf(start))} of ${name || "anonymous memory"} ` +
      `(${protection}) at ${start}, which takes no frame until it is touched.`,
    unmap: ({ pid, start, end }) => `Process ${pid} unmaps ${start} to ${end}, so those pages leave its page table.`,
    fork: ({ pid, kind, child }) => ({
      fork: `Process ${pid} forks process ${child}, and they share each page until one of them writes to it.`,
      vfork: `Process ${pid} starts process ${child}, which borrows its address space until it runs a program.`,
      thread: `Process ${pid} starts thread ${child}, which uses the same page table.`,
    })[kind],
    exec: ({ pid, path }) => `Process ${pid} runs ${path}, so it starts with an empty page table.`,
    exit: ({ pid, status }) => `Process ${pid} exits with status ${status}, and gives up its memory.`,
    mechanism: ({ name, amount }, page) => `The kernel counts ${formatCount(amount)} more of ${name}${page && ` for ${page}`}.`,
    notice: ({ text }) => text,
  };
}

// The kernel reports a fault or an eviction once it is done. This adds a step where each fault began and one for
// the hand's sweep, and puts an eviction before its write-back.
function causesFirst(events) {
  const steps = [];
  for (const event of events) {
    if (event.type === "fault") {
      let start = steps.length;
      while (start > 0 && servesFault(steps[start - 1], event)) start--;
      const first = steps.slice(start).find((step) => step.snapshot !== undefined) ?? event;
      steps.splice(start, 0, { ...event, type: "trap", time_ns: (steps[start] ?? event).time_ns, served_ns: event.time_ns,
        snapshot: first.search ?? first.snapshot });
    }
    const wasWritten = event.type === "evict" && steps.at(-1)?.type === "write_back" && steps.at(-1).page === event.page;
    const sweep = event.cleared?.length ? [{ ...event, type: "sweep", snapshot: event.snapshot - 1 }] : [];
    steps.splice(steps.length - (wasWritten ? 1 : 0), 0, ...sweep, event);
  }
  return steps;
}

function servesFault(step, fault) {
  if (step.tid !== fault.tid || ["minor", "sole_owner", "soft_bit"].includes(fault.kind)) return false;
  if (step.type === "fill" || step.type === "rescue") return step.page === fault.page || step.ahead || fault.kind === "cow";
  return step.type === "write_back" || step.type === "mechanism" || (["sweep", "evict"].includes(step.type) && step.by === "fault");
}
