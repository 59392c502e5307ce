/* The minimum cut of a small graph, by pushing and relabelling (Goldberg and Tarjan, 1988). */
#pragma once

#include <stdint.h>

enum { MOST_ARCS = 16 };

typedef struct {
    int32_t to, back, room; /* `back` is the index of the reverse arc among those of `to` */
} Arc;

typedef struct {
    int32_t excess; /* its capacity from the source, less that to the sink */
    int32_t height, degree;
    Arc arcs[MOST_ARCS];
} Node;

static inline void join(Node *nodes, int32_t a, int32_t b, int32_t forth, int32_t back) {
    const int32_t from_a = nodes[a].degree++, from_b = nodes[b].degree++;
    nodes[a].arcs[from_a] = (Arc){b, from_b, forth};
    nodes[b].arcs[from_b] = (Arc){a, from_a, back};
}

/* Set each height to the node's distance from the sink, or to `count` if there is no way there.
 * `order` gets the nodes that have one, nearest first. Returns how many. */
static inline int32_t measure_heights(Node *nodes, int32_t count, int32_t *order) {
    int32_t reached = 0;
    for (int32_t i = 0; i < count; i++) {
        nodes[i].height = nodes[i].excess < 0 ? 0 : count;
        if (nodes[i].excess < 0) order[reached++] = i;
    }
    for (int32_t done = 0; done < reached; done++) {
        const Node *node = nodes + order[done];
        for (const Arc *arc = node->arcs; arc < node->arcs + node->degree; arc++)
            if (nodes[arc->to].height == count && nodes[arc->to].arcs[arc->back].room > 0)
                nodes[order[reached++] = arc->to].height = node->height + 1;
    }
    return reached;
}

static inline void push_down(Node *nodes, Node *node) {
    for (Arc *arc = node->arcs; arc < node->arcs + node->degree && node->excess > 0; arc++) {
        Node *other = nodes + arc->to;
        if (other->height >= node->height) continue;
        const int32_t flow = node->excess < arc->room ? node->excess : arc->room;
        node->excess -= flow, other->excess += flow;
        arc->room -= flow, other->arcs[arc->back].room += flow;
    }
}

/* Afterwards the nodes on the sink's side are those whose height is below `count`. */
static inline void minimum_cut(Node *nodes, int32_t count, int32_t *order) {
    for (int is_flowing = 1; is_flowing;) {
        is_flowing = 0;
        for (int32_t at = measure_heights(nodes, count, order); at--;) {
            is_flowing |= nodes[order[at]].excess > 0;
            push_down(nodes, nodes + order[at]);
        }
    }
}
