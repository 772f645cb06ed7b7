public class Planted {
  static void culprit(long[] words) {
    for (int at = 0; at < words.length; at += 8) words[at]++;
  }

  public static void main(String[] arguments) {
    long[] words = new long[8 << 20];
    for (int round = 0; round < 8; round++) culprit(words);
  }
}
