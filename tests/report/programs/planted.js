function culprit(bytes) {
  for (let at = 0; at < bytes.length; at += 64) bytes[at] = 1;
}

for (let round = 0; round < 8; round++) culprit(new Uint8Array(16 << 20));
