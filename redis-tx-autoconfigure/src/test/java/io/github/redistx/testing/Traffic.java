package io.github.redistx.testing;

import java.util.concurrent.atomic.AtomicLong;

/**
 * What a {@link TcpProxy} has passed on. Each count rises before the bytes go out, so
 * whoever has seen them also sees the count.
 */
final class Traffic {

	final AtomicLong roundTrips = new AtomicLong();

	final AtomicLong bytesToServer = new AtomicLong();

	final AtomicLong bytesToClient = new AtomicLong();

	void reset() {
		this.roundTrips.set(0);
		this.bytesToServer.set(0);
		this.bytesToClient.set(0);
	}

}
