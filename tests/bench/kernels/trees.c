#include <stdio.h>
#include <stdlib.h>

#ifdef COLLECTED
#include <gc.h>
#define malloc GC_malloc
#endif

typedef struct Node {
  struct Node *left, *right;
} Node;

static Node* build(int depth) {
  Node* node = malloc(sizeof(Node));
  node->left = depth ? build(depth - 1) : NULL;
  node->right = depth ? build(depth - 1) : NULL;
  return node;
}

static long size(const Node* node) {
  return 1 + (node->left ? size(node->left) : 0) + (node->right ? size(node->right) : 0);
}

static void release(Node* node) {
  if (node->left) release(node->left);
  if (node->right) release(node->right);
  free(node);
}

int main(void) {
  Node* kept = build(19);
  long total = 0;
  for (int i = 0; i < 100; i++) {
    Node* tree = build(16);
    total += size(tree);
#ifndef COLLECTED
    release(tree);
#endif
  }
  printf("%ld\n", total + size(kept));
}
