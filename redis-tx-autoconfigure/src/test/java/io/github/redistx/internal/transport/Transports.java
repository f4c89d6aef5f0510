package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** The transports of one test, closed together with their factories. */
final class Transports implements AutoCloseable {

	private final List<Runnable> closers = new ArrayList<>();

	Transport over(LettuceConnectionFactory factory, Duration window) {
		Transport transport = new Transport(factory, window);
		this.closers.add(transport::close);
		this.closers.add(factory::destroy);
		return transport;
	}

	/** A transport whose shared link is open, so that a proxy counts no handshake. */
	Transport connected(LettuceConnectionFactory factory, Duration window) {
		Transport transport = over(factory, window);
		transport.ask(Calls.keyless("PING"));
		return transport;
	}

	@Override
	public void close() {
		this.closers.forEach(Runnable::run);
	}

}
