// Builds and walks search trees, for long enough that node compiles the functions and collects garbage.
function insert(tree, key) {
  if (tree === null) return { key, left: null, right: null };
  if (key < tree.key) tree.left = insert(tree.left, key);
  else if (key > tree.key) tree.right = insert(tree.right, key);
  return tree;
}

function depths(tree, depth) {
  return tree === null ? 0 : depth + depths(tree.left, depth + 1) + depths(tree.right, depth + 1);
}

let key = 1;
let total = 0;
for (let round = Number(process.argv[2]); round > 0; round--) {
  let tree = null;
  for (let i = 0; i < 5000; i++) tree = insert(tree, (key = (key * 75) % 65537));
  total += depths(tree, 1);
}
require("fs").writeSync(1, `${total}\n`);
