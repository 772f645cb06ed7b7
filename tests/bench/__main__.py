"""Measures faultline beside its peers. A section is a module in this folder that has run(context)."""

import argparse
import importlib
import os
import platform
import sys
import tempfile
from pathlib import Path
from types import ModuleType

from tests.bench.context import BenchError, Context

HERE = Path(__file__).resolve().parent


def find_sections() -> dict[str, ModuleType]:
    names = sorted(path.stem for path in HERE.glob("[a-z]*.py"))
    modules = {name: importlib.import_module(f"tests.bench.{name}") for name in names}
    return {name: module for name, module in modules.items() if hasattr(module, "run")}


def title(section: ModuleType) -> str:
    return (section.__doc__ or "").strip().partition("\n")[0]


def parse_arguments(sections: dict[str, ModuleType]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tools/dev bench",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="sections:\n" + "\n".join(f"  {name:10}{title(module)}" for name, module in sections.items()),
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="what to measure (default: all)")
    parser.add_argument("--runs", type=int, default=3, help="take the median of this many (default: 3)")
    parser.add_argument(
        "--scale", type=float, default=1, help="multiply most inputs' sizes, as by 0.05 for a trial"
    )
    parser.add_argument("--large", action="store_true", help="add the cases that fill 20 GiB of host memory")
    parser.add_argument("--kernel", type=Path, help="a Linux image for qemu-system (default: one in /boot)")
    parser.add_argument("--build", type=Path, default=HERE.parents[1] / "build", help="the build folder")
    parser.add_argument("--faultline", type=Path, help="another faultline to measure (default: the build's)")
    arguments = parser.parse_args()
    for name in set(arguments.sections) - set(sections):
        parser.error(f"unknown section {name!r}; choose from {', '.join(sections)}")
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if not 0 < arguments.scale <= 100:
        parser.error("--scale must be above 0, and at most 100")
    arguments.build = arguments.build.resolve()
    arguments.faultline = (arguments.faultline or arguments.build / "faultline").resolve()
    if not arguments.faultline.is_file():
        parser.error(f"there is no program {arguments.faultline}")
    return arguments


def describe_host() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), "unknown CPU")
    cores = len(os.sched_getaffinity(0))
    return f"{model}, {cores} cores, Linux {platform.release()}, load {os.getloadavg()[0]:.1f}"


def main() -> int:
    sections = find_sections()
    arguments = parse_arguments(sections)
    print(f"{describe_host()}\nTimes are CPU time unless stated, and the median of {arguments.runs}.")
    if arguments.scale != 1:
        print(f"Inputs are {arguments.scale:g} times their stated size, so the targets do not apply.")
    status = 0
    scores: list[list[str]] = []
    for name in arguments.sections or sections:
        print(f"\n## {name}: {title(sections[name])}", flush=True)
        with tempfile.TemporaryDirectory(prefix="faultline-bench-") as scratch:
            context = Context(
                build=arguments.build,
                faultline=arguments.faultline,
                scratch=Path(scratch),
                runs=arguments.runs,
                scale=arguments.scale,
                large=arguments.large,
                kernel=arguments.kernel,
                scores=scores,
            )
            try:
                sections[name].run(context)
            except (BenchError, OSError) as error:
                print(f"FAILED: {error}", file=sys.stderr)
                status = 1
    if scores:
        print("\n## Targets")
        Context.table(["What", "Measured", "Target"], scores)
    return status


if __name__ == "__main__":
    sys.exit(main())
