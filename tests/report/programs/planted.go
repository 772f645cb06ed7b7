package main

//go:noinline
func culprit(bytes []byte) {
	for at := 0; at < len(bytes); at += 4096 {
		bytes[at] = 1
	}
}

//go:noinline
func prepare() { culprit(make([]byte, 16<<20)) }

func main() { prepare() }
