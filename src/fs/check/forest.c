#include "fs/check/forest.h"

#include "fs/check/ledger.h"
#include "fs/check/report.h"
#include "fs/index/tree.h"

enum purpose {
	SURVEY, /* reports each fault, and lists the whole subtrees around it */
	TRIAL,  /* stops at the first fault, and leaves no trace */
	CLAIM,  /* only counts the nodes */
};

static int order_keys(struct key a, struct key b)
{
	return key_less(b, a) - key_less(a, b);
}

static int order_subtrees(const void *a, const void *b)
{
	return order_keys(((const struct subtree *)a)->keys.first,
			  ((const struct subtree *)b)->keys.first);
}

static int order_gaps(const void *a, const void *b)
{
	return order_keys(((const struct gap *)a)->node.keys.first,
			  ((const struct gap *)b)->node.keys.first);
}

size_t forest_rank(const struct check *check, struct key key)
{
	return vector_rank(&check->forest.subtrees, &(struct subtree){ .keys.first = key },
			   order_subtrees);
}

/*
 * Holds the node and returns NULL, or else says what is wrong with it. A node must begin with the
 * key that its parent gives for it. A root has no parent, so it may begin anywhere.
 */
static const char *load(struct check *check, const struct expectation *expected, struct page **node)
{
	const int error = tree_load(check->index, expected->pointer, expected->level, node);
	const char *fault = NULL;

	if (check_is_damage(check, error) || error)
		return "is unreadable";
	const struct key first = (*node)->items[0].key;

	if ((!key_equal(expected->keys.first, KEY_FIRST) &&
	     !key_equal(first, expected->keys.first)) ||
	    key_less(expected->keys.last, (*node)->items[(*node)->header.count - 1].key))
		fault = "holds keys outside its range";
	else if ((*node)->header.sequence > expected->newest)
		fault = "is newer than what points to it";
	if (fault)
		cache_release(check->flash, *node);
	return fault;
}

static void note_gap(struct check *check, const struct expectation *node, const char *fault)
{
	report_problem(check, THE_VOLUME, "the tree's %s at page %" PRIu32 " %s",
		       node->level ? "inner node" : "leaf", node->pointer.page, fault);
	check_push(check, &check->forest.gaps, (struct gap){ .node = *node });
	check->forest.broken = true;
}

static struct expectation child_of(const struct page *node, uint32_t index, struct key last)
{
	return (struct expectation){
		.keys = { node->items[index].key, index + 1 < node->header.count
							  ? key_before(node->items[index + 1].key)
							  : last },
		.pointer = tree_child(node, index),
		.level = node->header.level - 1,
		.newest = node->header.sequence,
	};
}

static void read_children_ahead(struct check *check, const struct page *node)
{
	for (uint32_t i = 0; i < node->header.count; i++) {
		const uint32_t page = tree_child(node, i).page;

		if (page / check->shape->segment_pages < check->shape->segments)
			cache_start(check->flash, page, 1, MAFS_CAUSE_INDEX, NULL);
	}
}

/*
 * Walks the subtree below a node. If it is whole, this describes it in *found and returns true. If
 * not, a survey leaves its whole parts listed in the forest.
 */
static bool visit(struct check *check, enum purpose purpose, const struct expectation *expected,
		  struct subtree *found)
{
	const size_t listed = check->forest.subtrees.count;
	struct page *node;
	const char *fault = load(check, expected, &node);
	bool whole = true;

	if (fault) {
		if (purpose == SURVEY)
			note_gap(check, expected, fault);
		return false;
	}
	*found = (struct subtree){ { node->items[0].key, node->items[node->header.count - 1].key },
				   expected->pointer,
				   expected->level,
				   node->header.sequence };
	if (expected->level == 1 && purpose == SURVEY)
		read_children_ahead(check, node);
	for (uint32_t i = 0; expected->level && i < node->header.count && !check->error; i++) {
		const struct expectation below = child_of(node, i, expected->keys.last);
		struct subtree child;

		if (visit(check, purpose, &below, &child)) {
			found->keys.last = child.keys.last;
			if (purpose == SURVEY)
				check_push(check, &check->forest.subtrees, child);
			continue;
		}
		whole = false;
		if (purpose != SURVEY)
			break;
	}
	cache_release(check->flash, node);
	if (whole && purpose != TRIAL) {
		check->forest.subtrees.count = listed;
		check->forest.nodes++;
		ledger_claim_page(check, expected->pointer.page);
	}
	if (purpose == SURVEY) {
		ledger_pin(check, expected->pointer.page);
		report_progress(check, check->shape->page_bytes);
	}
	return whole;
}

static bool is_readable(struct check *check, const struct expectation *expected)
{
	struct page *node;

	if (load(check, expected, &node))
		return false;
	cache_release(check->flash, node);
	return true;
}

/*
 * Either copy of the root will do. If the root is not known at all, the whole tree is one gap, for
 * salvage to fill.
 */
void forest_survey(struct check *check, struct tree_root root, uint64_t sequence)
{
	struct expectation first = {
		{ KEY_FIRST, KEY_LAST }, root.pointer, root.height - 1, sequence
	};
	struct expectation second = first;
	struct subtree tree;

	if (!root.height) {
		first.level = TREE_MAX_HEIGHT;
		check_push(check, &check->forest.gaps, (struct gap){ .node = first });
		check->forest.broken = true;
		return;
	}
	second.pointer.page = root.copy_page;
	const bool good[2] = { is_readable(check, &first),
			       root.copy_page != root.pointer.page && is_readable(check, &second) };

	if (good[0] != good[1]) {
		report_problem(check, THE_VOLUME,
			       "the copy of the tree's root at page %" PRIu32 " is unreadable",
			       good[0] ? root.copy_page : root.pointer.page);
		check->forest.broken = true;
	}
	if (visit(check, SURVEY, good[0] || !good[1] ? &first : &second, &tree))
		check_push(check, &check->forest.subtrees, tree);
}

bool forest_covers(const struct check *check, struct key_range keys)
{
	const size_t rank = forest_rank(check, keys.last);
	const struct subtree *before = rank ? &check->forest.subtrees.items[rank - 1] : NULL;

	return before && !key_less(before->keys.last, keys.first);
}

bool forest_adopt(struct check *check, const struct expectation *node)
{
	struct forest *forest = &check->forest;
	const size_t rank = forest_rank(check, node->keys.first);
	struct expectation bounded = *node;
	struct subtree found;

	if (rank < forest->subtrees.count) {
		const struct subtree *next = &forest->subtrees.items[rank];

		if (!key_less(node->keys.last, next->keys.first))
			bounded.keys.last = key_before(next->keys.first);
	}
	if (!forest_covers(check, bounded.keys) && visit(check, TRIAL, &bounded, &found))
		return check_ok(check, vector_insert(&forest->subtrees, check->heap, rank, found));
	return false;
}

void forest_claim(struct check *check, const struct subtree *subtree)
{
	const struct expectation node = { subtree->keys, subtree->pointer, subtree->level,
					  UINT64_MAX };
	struct subtree found;

	if (!visit(check, CLAIM, &node, &found))
		check_ok(check, -EIO);
}

bool forest_lacks(const struct check *check, struct key_range keys)
{
	for (size_t i = vector_rank(&check->forest.gaps,
				    &(struct gap){ .node.keys.first = keys.last }, order_gaps);
	     i--;) {
		const struct gap *gap = &check->forest.gaps.items[i];

		if (key_less(gap->node.keys.last, keys.first))
			break;
		if (!gap->closed)
			return true;
	}
	return false;
}

struct key forest_focus(struct check *check, struct key key)
{
	const struct subtree_list *subtrees = &check->forest.subtrees;
	const size_t rank = forest_rank(check, key);
	struct tree_root *root = &check->index->root;

	*root = (struct tree_root){ 0 };
	if (rank) {
		const struct subtree *subtree = &subtrees->items[rank - 1];

		*root = (struct tree_root){ subtree->pointer, subtree->pointer.page,
					    subtree->level + 1, 0 };
	}
	return rank < subtrees->count ? key_before(subtrees->items[rank].keys.first) : KEY_LAST;
}

bool forest_seek(struct check *check, struct key key, struct key last, struct item *item)
{
	while (!check->error) {
		const struct key end = forest_focus(check, key);
		const bool goes_on = key_less(end, last);
		const int found = index_seek(check->index, key, goes_on ? end : last, item);

		if (found || !goes_on)
			return check_ok(check, found) && found;
		key = key_after(end);
	}
	return false;
}

bool forest_get(struct check *check, struct key key, struct item *item)
{
	return forest_seek(check, key, key, item);
}
