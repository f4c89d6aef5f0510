package io.github.redistx.testing;

/**
 * A request that a {@link TcpProxy} is to look out for. Each method arms one
 * {@link Fault}, which strikes once.
 */
public final class Trigger {

	private final TcpProxy proxy;

	private final FaultPlan.Matcher matcher;

	Trigger(TcpProxy proxy, FaultPlan.Matcher matcher) {
		this.proxy = proxy;
		this.matcher = matcher;
	}

	/**
	 * Closes the connection. Clients can connect again at once.
	 */
	public Fault cut(Moment moment) {
		return arm(moment, Fault.Effect.CUT);
	}

	/**
	 * Closes the connection, and refuses new ones until {@link TcpProxy#heal()}.
	 */
	public Fault cutAndRefuse(Moment moment) {
		return arm(moment, Fault.Effect.CUT, this.proxy::refuseConnections);
	}

	/**
	 * Keeps the connection open but silent in both directions, until
	 * {@link Fault#release()} or {@link TcpProxy#heal()}. No byte is lost, even if the
	 * client has left by then.
	 */
	public Fault stall(Moment moment) {
		return arm(moment, Fault.Effect.STALL);
	}

	/**
	 * Closes the client's side, and keeps the request for {@link Fault#deliver()}.
	 */
	public Fault holdBack() {
		return arm(Moment.BEFORE_REQUEST, Fault.Effect.HOLD_BACK);
	}

	/**
	 * Runs the action before the request is passed on.
	 */
	public Fault run(Runnable action) {
		return run(Moment.BEFORE_REQUEST, action);
	}

	/**
	 * Runs the action on the proxy's thread while the connection waits. What it throws is
	 * reported by {@link Fault#await()}.
	 */
	public Fault run(Moment moment, Runnable action) {
		return arm(moment, Fault.Effect.NONE, action);
	}

	private Fault arm(Moment moment, Fault.Effect effect) {
		return arm(moment, effect, () -> {
		});
	}

	private Fault arm(Moment moment, Fault.Effect effect, Runnable action) {
		Fault fault = new Fault(moment, effect, action);
		this.proxy.plan().arm(this.matcher, fault);
		return fault;
	}

}
