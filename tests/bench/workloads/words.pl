# Count the words of standard input, and print the five most common.
my %count;
while (<STDIN>) { $count{$_}++ for split; }
my @words = sort { $count{$b} <=> $count{$a} or $a cmp $b } keys %count;
print "$_ $count{$_}\n" for @words[0 .. 4];
