package io.github.redistx.testing;

import java.util.concurrent.CompletableFuture;

/**
 * One armed fault of a {@link TcpProxy}. A test should {@link #await()} it, or it would
 * also pass when the fault never struck.
 */
public final class Fault {

	final Moment moment;

	final Effect effect;

	private final Runnable action;

	private final CompletableFuture<Void> struck = new CompletableFuture<>();

	private final CompletableFuture<Void> released = new CompletableFuture<>();

	private final CompletableFuture<String> lateReply = new CompletableFuture<>();

	private volatile Throwable actionFailure;

	Fault(Moment moment, Effect effect, Runnable action) {
		this.moment = moment;
		this.effect = effect;
		this.action = action;
	}

	public boolean hasStruck() {
		return this.struck.isDone();
	}

	/**
	 * Waits until the fault has struck, and fails if it does not or if its action threw.
	 */
	public void await() {
		Polling.until("the fault strikes " + this.moment, this::hasStruck);
		if (this.actionFailure != null) {
			throw new AssertionError("The proxy's action failed", this.actionFailure);
		}
	}

	/**
	 * Lets a stalled connection flow again.
	 */
	public void release() {
		this.released.complete(null);
	}

	/**
	 * Sends a request that was held back to the server, and waits for the answer.
	 * @return the start of the server's reply, or an empty string if it has closed the
	 * connection
	 */
	public String deliver() {
		if (this.effect != Effect.HOLD_BACK) {
			throw new IllegalStateException("Only a fault made by holdBack() has a request to deliver");
		}
		await();
		release();
		Polling.until("the server answers the late request", this.lateReply::isDone);
		return this.lateReply.join();
	}

	void runAction() {
		try {
			this.action.run();
		}
		catch (RuntimeException | AssertionError ex) {
			this.actionFailure = ex;
		}
	}

	void markStruck() {
		this.struck.complete(null);
	}

	void awaitRelease() {
		this.released.join();
	}

	void answered(String reply) {
		this.lateReply.complete(reply);
	}

	enum Effect {

		NONE, CUT, STALL, HOLD_BACK

	}

}
