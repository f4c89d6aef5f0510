package io.github.redistx.testing;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The socket to one peer of a {@link ProxiedConnection}. One thread reads it.
 */
final class ProxySocket {

	/** Keeps a peer that never falls silent from being held up for good. */
	private static final Duration LONGEST_BURST = Duration.ofMillis(500);

	private final Socket socket;

	private final AtomicLong bytesWritten;

	private final byte[] buffer = new byte[64 * 1024];

	ProxySocket(Socket socket, AtomicLong bytesWritten) {
		this.socket = socket;
		this.bytesWritten = bytesWritten;
	}

	Socket socket() {
		return this.socket;
	}

	/**
	 * Waits for some bytes. Returns none when the peer has closed the connection.
	 */
	byte[] read() throws IOException {
		return Arrays.copyOf(this.buffer, Math.max(0, this.socket.getInputStream().read(this.buffer)));
	}

	/**
	 * Returns the given bytes and all that follow them before a gap of the given length.
	 */
	byte[] readOn(byte[] start, Duration gap) throws IOException {
		ByteArrayOutputStream burst = new ByteArrayOutputStream();
		burst.writeBytes(start);
		long deadline = System.nanoTime() + LONGEST_BURST.toNanos();
		this.socket.setSoTimeout(Math.toIntExact(gap.toMillis()));
		try {
			byte[] more;
			do {
				more = read();
				burst.writeBytes(more);
			}
			while (more.length > 0 && System.nanoTime() - deadline < 0);
		}
		catch (SocketTimeoutException ex) {
			// This is the gap.
		}
		this.socket.setSoTimeout(0);
		return burst.toByteArray();
	}

	void write(byte[] bytes) throws IOException {
		this.bytesWritten.addAndGet(bytes.length);
		this.socket.getOutputStream().write(bytes);
	}

}
