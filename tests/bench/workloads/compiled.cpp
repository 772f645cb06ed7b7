// Input for the compiler. It includes nothing, so the work does not depend on the host's headers.
template <class Key, class Value>
class Table {
 public:
  Value& operator[](Key key) {
    Node** link = &root_;
    while (*link != nullptr && (*link)->key != key)
      link = key < (*link)->key ? &(*link)->left : &(*link)->right;
    if (*link == nullptr) *link = new Node{key, Value(), nullptr, nullptr};
    return (*link)->value;
  }

 private:
  struct Node {
    Key key;
    Value value;
    Node* left;
    Node* right;
  };
  Node* root_ = nullptr;
};

template <class Key>
long most_common(const Key* keys, int count) {
  Table<Key, long> counts;
  long most = 0;
  for (int i = 0; i < count; i++) most = ++counts[keys[i]] > most ? counts[keys[i]] : most;
  return most;
}

template long most_common(const char*, int);
template long most_common(const int*, int);
template long most_common(const double*, int);
