"""Uses threads, a subprocess, a mapped file and a pool of processes."""

import mmap
import multiprocessing
import subprocess
import threading


def square(number: int) -> int:
    return number * number


def main() -> None:
    squares: list[int] = []
    threads = [threading.Thread(target=squares.append, args=(square(n),)) for n in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    print(sorted(squares))
    print(subprocess.run(["tr", "a-z", "A-Z"], input=b"shout", capture_output=True, check=True).stdout)
    with open("mapped", "w+b", buffering=0) as file:
        file.truncate(100_000)
        with mmap.mmap(file.fileno(), 0) as memory:
            memory[::5000] = b"x" * 20
            print(file.read().count(b"x"))
    with multiprocessing.Pool(2) as pool:
        print(pool.map(square, range(10)))


if __name__ == "__main__":
    main()
