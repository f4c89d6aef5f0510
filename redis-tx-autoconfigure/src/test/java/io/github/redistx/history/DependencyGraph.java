package io.github.redistx.history;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Queue;

/**
 * Which transaction must come before which. Nodes are numbers from 0. A search takes time
 * in proportion to the graph's size, and does not recurse.
 */
final class DependencyGraph {

	private static final int NONE = -1;

	/** The edge that was last added to each node. It leads on to the others. */
	private final Edge[] firstEdges;

	DependencyGraph(int nodes) {
		this.firstEdges = new Edge[nodes];
	}

	/** A transaction's dependencies on itself are left out. */
	void add(int from, int to, Dependency dependency, String subject) {
		if (from != to) {
			this.firstEdges[from] = new Edge(from, to, dependency, subject, this.firstEdges[from]);
		}
	}

	/**
	 * Finds the cycles that have an edge of this kind, and none of a later kind. Of those
	 * that are tangled with each other, it gives one.
	 */
	List<List<Edge>> cyclesThrough(Dependency dependency) {
		int[] components = new Components(dependency).find();
		BitSet reported = new BitSet();
		Edge[] reachedBy = new Edge[this.firstEdges.length];
		List<List<Edge>> cycles = new ArrayList<>();
		for (Edge first : this.firstEdges) {
			for (Edge edge = first; edge != null; edge = edge.next) {
				int component = components[edge.from];
				if (edge.dependency == dependency && components[edge.to] == component && !reported.get(component)) {
					reported.set(component);
					cycles.add(shortestCycle(edge, components, reachedBy));
				}
			}
		}
		return cycles;
	}

	/** Each search stays in its component, so all can share {@code reachedBy}. */
	private List<Edge> shortestCycle(Edge start, int[] components, Edge[] reachedBy) {
		Queue<Integer> queue = new ArrayDeque<>(List.of(start.to));
		reachedBy[start.to] = start;
		while (reachedBy[start.from] == null) {
			for (Edge edge = this.firstEdges[queue.remove()]; edge != null; edge = edge.next) {
				if (edge.isAtMost(start.dependency) && components[edge.to] == components[start.to]
						&& reachedBy[edge.to] == null) {
					reachedBy[edge.to] = edge;
					queue.add(edge.to);
				}
			}
		}
		Deque<Edge> cycle = new ArrayDeque<>();
		for (int node = start.from; node != start.to; node = reachedBy[node].from) {
			cycle.addFirst(reachedBy[node]);
		}
		cycle.addFirst(start);
		return List.copyOf(cycle);
	}

	/** Why one transaction comes before another. */
	enum Dependency {

		/** The other's value follows its value in a list. */
		WW,

		/** The other gave a row its next version. */
		SQL,

		/** The other has read its value. */
		WR,

		/** It read a list that did not have the other's value yet. */
		RW

	}

	static final class Edge {

		final int from;

		final int to;

		final Dependency dependency;

		/** The list or row. */
		final String subject;

		private final Edge next;

		private Edge(int from, int to, Dependency dependency, String subject, Edge next) {
			this.from = from;
			this.to = to;
			this.dependency = dependency;
			this.subject = subject;
			this.next = next;
		}

		private boolean isAtMost(Dependency last) {
			return this.dependency.compareTo(last) <= 0;
		}

	}

	/** Tarjan's search for strongly connected components. */
	private final class Components {

		private final Edge[] unexplored = DependencyGraph.this.firstEdges.clone();

		/** When each node was reached, from 1. */
		private final int[] reached = new int[this.unexplored.length];

		private final int[] earliestReachable = new int[this.unexplored.length];

		private final int[] components = new int[this.unexplored.length];

		private final Deque<Integer> path = new ArrayDeque<>();

		private final Deque<Integer> unassigned = new ArrayDeque<>();

		private final Dependency last;

		private int clock;

		Components(Dependency last) {
			this.last = last;
			Arrays.fill(this.components, NONE);
		}

		/** For each node, the node that stands for its component. */
		int[] find() {
			for (int root = 0; root < this.reached.length; root++) {
				if (this.reached[root] == 0) {
					enter(root);
				}
				while (!this.path.isEmpty()) {
					advance(this.path.element());
				}
			}
			return this.components;
		}

		private void enter(int node) {
			this.reached[node] = ++this.clock;
			this.earliestReachable[node] = this.clock;
			this.path.push(node);
			this.unassigned.push(node);
		}

		private void advance(int node) {
			Edge edge = this.unexplored[node];
			if (edge == null) {
				leave(node);
			}
			else if (edge.isAtMost(this.last) && this.reached[edge.to] == 0) {
				// The edge stays, and is looked at again on the way back.
				enter(edge.to);
			}
			else {
				if (edge.isAtMost(this.last) && this.components[edge.to] == NONE) {
					this.earliestReachable[node] = Math.min(this.earliestReachable[node],
							this.earliestReachable[edge.to]);
				}
				this.unexplored[node] = edge.next;
			}
		}

		private void leave(int node) {
			this.path.pop();
			if (this.earliestReachable[node] == this.reached[node]) {
				while (this.components[node] == NONE) {
					this.components[this.unassigned.pop()] = node;
				}
			}
		}

	}

}
