package io.github.redistx.testing;

import java.util.ArrayList;
import java.util.List;

/**
 * The faults of one {@link TcpProxy} that wait for their request.
 */
final class FaultPlan {

	private final List<Armed> armed = new ArrayList<>();

	private final List<Fault> stalls = new ArrayList<>();

	synchronized void arm(Matcher matcher, Fault fault) {
		this.armed.add(new Armed(matcher, fault));
		if (fault.effect == Fault.Effect.STALL) {
			this.stalls.add(fault);
		}
	}

	synchronized boolean isEmpty() {
		return this.armed.isEmpty();
	}

	/**
	 * Removes and returns the fault for this request, or null. A request takes one fault,
	 * the first that was armed, but every matcher sees it so that each can count.
	 */
	synchronized Fault take(String bytes, boolean opensRequest) {
		List<Armed> matching = this.armed.stream()
			.filter((each) -> each.matcher().matches(bytes, opensRequest))
			.toList();
		if (matching.isEmpty()) {
			return null;
		}
		this.armed.remove(matching.get(0));
		return matching.get(0).fault();
	}

	synchronized void clear() {
		this.armed.clear();
		this.stalls.forEach(Fault::release);
		this.stalls.clear();
	}

	interface Matcher {

		/**
		 * Looks at bytes from a client, one to a character, which either open a request
		 * or continue one.
		 */
		boolean matches(String bytes, boolean opensRequest);

	}

	private record Armed(Matcher matcher, Fault fault) {
	}

}
