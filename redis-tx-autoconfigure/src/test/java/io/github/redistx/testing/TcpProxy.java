package io.github.redistx.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A proxy on loopback that counts traffic and breaks it on demand.
 * <p>
 * It knows no protocol. On each connection, a <em>request</em> is what the client sends
 * until the server next sends something, and that is the request's <em>reply</em>. So a
 * pipeline is one request, and a handshake is one or more: connect before counting.
 *
 * <pre>
 * Fault fault = proxy.onRequestContaining("EVALSHA").cut(Moment.BEFORE_REPLY);
 * transfer();
 * fault.await();
 * </pre>
 */
public final class TcpProxy implements AutoCloseable {

	private final InetSocketAddress target;

	private final ServerSocket listener;

	private final Traffic traffic = new Traffic();

	private final FaultPlan plan = new FaultPlan();

	private final Set<ProxiedConnection> connections = new HashSet<>();

	private final ConnectionFactories factories = new ConnectionFactories();

	private boolean refusing;

	private int refused;

	private TcpProxy(InetSocketAddress target) throws IOException {
		this.target = target;
		this.listener = Loopback.listen(0);
	}

	public static TcpProxy to(RedisServer server) {
		return to(server.host(), server.port());
	}

	public static TcpProxy to(Database database) {
		return to(database.host(), database.port());
	}

	public static TcpProxy to(String host, int port) {
		try {
			TcpProxy proxy = new TcpProxy(new InetSocketAddress(host, port));
			ProxiedConnection.inBackground("accept", proxy::acceptConnections);
			return proxy;
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	public String host() {
		return Loopback.HOST;
	}

	public int port() {
		return this.listener.getLocalPort();
	}

	/**
	 * The number of requests that the server has begun to answer, on all connections.
	 */
	public long roundTrips() {
		return this.traffic.roundTrips.get();
	}

	public long bytesToServer() {
		return this.traffic.bytesToServer.get();
	}

	public long bytesToClient() {
		return this.traffic.bytesToClient.get();
	}

	public synchronized int refusedConnections() {
		return this.refused;
	}

	public void resetCounts() {
		this.traffic.reset();
	}

	/**
	 * Aims at the n-th request from now on any connection, or at its reply. The next
	 * request is number 1.
	 */
	public Trigger onRequest(int n) {
		if (n < 1) {
			throw new IllegalArgumentException("Requests are counted from 1, not " + n);
		}
		AtomicInteger remaining = new AtomicInteger(n);
		return new Trigger(this, (bytes, opensRequest) -> opensRequest && remaining.decrementAndGet() == 0);
	}

	/**
	 * Aims at the first request from now that contains the text, or at its reply.
	 */
	public Trigger onRequestContaining(String text) {
		return onRequestContaining(text.getBytes(StandardCharsets.UTF_8));
	}

	public Trigger onRequestContaining(byte[] wanted) {
		String text = new String(wanted, StandardCharsets.ISO_8859_1);
		return new Trigger(this, (bytes, opensRequest) -> bytes.contains(text));
	}

	/**
	 * Resets every new connection at once, until {@link #heal()}. Open ones carry on.
	 */
	public synchronized void refuseConnections() {
		this.refusing = true;
	}

	/**
	 * Closes every open connection, and drops what they were holding.
	 */
	public synchronized void cutConnections() {
		this.connections.forEach(ProxiedConnection::close);
		this.connections.clear();
	}

	/**
	 * Takes connections again, lets stalled ones flow, and forgets faults that have not
	 * struck. Requests that are held back stay so.
	 */
	public synchronized void heal() {
		this.refusing = false;
		this.plan.clear();
	}

	@Override
	public void close() {
		this.factories.close();
		ProxiedConnection.quietly(this.listener::close);
		cutConnections();
	}

	FaultPlan plan() {
		return this.plan;
	}

	ConnectionFactories factories() {
		return this.factories;
	}

	private void acceptConnections() throws IOException {
		while (!this.listener.isClosed()) {
			admit(this.listener.accept());
		}
	}

	private synchronized void admit(Socket client) {
		ProxiedConnection connection = new ProxiedConnection(client, this.traffic, this.plan);
		if (this.refusing || this.listener.isClosed()) {
			this.refused++;
			connection.reset();
			return;
		}
		this.connections.removeIf(ProxiedConnection::isClosed);
		this.connections.add(connection);
		connection.open(this.target);
	}

}
