package io.github.redistx.testing;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;

/**
 * One client's connection through a {@link TcpProxy}, with a thread for each direction.
 */
final class ProxiedConnection {

	/**
	 * While faults are armed, bytes that follow each other this closely are matched as
	 * one piece.
	 */
	private static final Duration MATCHING_GAP = Duration.ofMillis(5);

	/**
	 * A request or reply that a fault strikes counts as complete after this much silence.
	 */
	private static final Duration STRIKING_GAP = Duration.ofMillis(50);

	private final ProxySocket client;

	private final ProxySocket server;

	private final Traffic traffic;

	private final FaultPlan plan;

	private final AtomicBoolean awaitingReply = new AtomicBoolean();

	private final AtomicReference<Fault> replyFault = new AtomicReference<>();

	/**
	 * The latest fault to strike here. Nothing flows in either direction until it is
	 * released.
	 */
	private volatile Fault obstacle;

	private volatile boolean cut;

	ProxiedConnection(Socket client, Traffic traffic, FaultPlan plan) {
		this.client = new ProxySocket(client, traffic.bytesToClient);
		this.server = new ProxySocket(new Socket(), traffic.bytesToServer);
		this.traffic = traffic;
		this.plan = plan;
	}

	void open(InetSocketAddress target) {
		inBackground("replies", () -> {
			try {
				this.server.socket().connect(target);
				this.server.socket().setTcpNoDelay(true);
				this.client.socket().setTcpNoDelay(true);
				inBackground("requests", this::passRequests);
				passReplies();
			}
			finally {
				close();
			}
		});
	}

	private void passRequests() throws IOException {
		try {
			for (byte[] bytes = this.client.read(); bytes.length > 0; bytes = this.client.read()) {
				awaitObstacle();
				passRequest(bytes);
			}
		}
		finally {
			// Only half closed, so that the server still runs all that it was sent. It
			// then closes its end.
			awaitObstacle();
			this.server.socket().shutdownOutput();
		}
	}

	private void passRequest(byte[] start) throws IOException {
		boolean armed = !this.plan.isEmpty();
		byte[] bytes = armed ? this.client.readOn(start, MATCHING_GAP) : start;
		boolean opensRequest = !this.awaitingReply.getAndSet(true);
		Fault fault = armed ? this.plan.take(new String(bytes, StandardCharsets.ISO_8859_1), opensRequest) : null;
		if (fault != null && !fault.moment.isInReply()) {
			strike(fault, this.client.readOn(bytes, STRIKING_GAP), this.server);
			return;
		}
		if (fault != null) {
			this.replyFault.set(fault);
		}
		pass(bytes, this.server);
	}

	private void passReplies() throws IOException {
		for (byte[] bytes = this.server.read(); bytes.length > 0; bytes = this.server.read()) {
			if (this.awaitingReply.getAndSet(false)) {
				this.traffic.roundTrips.incrementAndGet();
			}
			Fault earlier = awaitObstacle();
			if (earlier != null && earlier.effect == Fault.Effect.HOLD_BACK) {
				earlier.answered(new String(bytes, StandardCharsets.UTF_8));
			}
			Fault fault = this.replyFault.getAndSet(null);
			if (fault != null) {
				strike(fault, this.server.readOn(bytes, STRIKING_GAP), this.client);
			}
			else {
				pass(bytes, this.client);
			}
		}
		awaitObstacle();
	}

	private void strike(Fault fault, byte[] bytes, ProxySocket receiver) throws IOException {
		int passed = fault.moment.bytesPassed(bytes.length);
		byte[] rest = Arrays.copyOfRange(bytes, passed, bytes.length);
		// Set first, so that an answer to the bytes that do pass finds the way blocked.
		this.obstacle = fault;
		try {
			pass(Arrays.copyOf(bytes, passed), receiver);
			fault.runAction();
			fault.markStruck();
			if (fault.effect == Fault.Effect.CUT || fault.effect == Fault.Effect.HOLD_BACK) {
				this.cut = true;
				this.client.socket().close();
			}
			if (fault.effect == Fault.Effect.STALL || fault.effect == Fault.Effect.HOLD_BACK) {
				awaitUnlessClosed(fault);
			}
			if (fault.effect != Fault.Effect.CUT) {
				receiver.write(rest);
			}
		}
		finally {
			fault.release();
		}
	}

	private void pass(byte[] bytes, ProxySocket receiver) throws IOException {
		if (!this.cut) {
			receiver.write(bytes);
		}
	}

	private Fault awaitObstacle() {
		Fault fault = this.obstacle;
		if (fault != null) {
			awaitUnlessClosed(fault);
		}
		return fault;
	}

	private void awaitUnlessClosed(Fault fault) {
		// Safe against close(), which shuts the sockets before it looks for a fault to
		// release.
		if (!isClosed()) {
			fault.awaitRelease();
		}
	}

	boolean isClosed() {
		return this.server.socket().isClosed();
	}

	void reset() {
		quietly(() -> this.client.socket().setSoLinger(true, 0));
		close();
	}

	void close() {
		quietly(this.server.socket()::close);
		quietly(this.client.socket()::close);
		Fault fault = this.obstacle;
		if (fault != null) {
			fault.release();
			fault.answered("");
		}
	}

	static void inBackground(String name, SocketWork work) {
		Thread thread = new Thread(() -> quietly(work), "tcp-proxy-" + name);
		thread.setDaemon(true);
		thread.start();
	}

	static void quietly(SocketWork work) {
		try {
			work.run();
		}
		catch (IOException ex) {
			// A broken socket is this proxy's everyday business, and both peers see it
			// for themselves.
		}
	}

	interface SocketWork {

		void run() throws IOException;

	}

}
