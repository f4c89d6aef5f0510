package io.github.redistx.benchmarks;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.locks.LockSupport;

/**
 * Passes bytes on after a delay, as a network does: what follows does not wait for what
 * is under way.
 */
final class DelayingProxy implements AutoCloseable {

	private final ServerSocket listener = new ServerSocket(0, 0, InetAddress.getLoopbackAddress());

	private final long delay;

	DelayingProxy(int target, Duration eachWay) throws IOException {
		this.delay = eachWay.toNanos();
		untilClosed(() -> {
			while (true) {
				Socket client = this.listener.accept();
				Socket server = new Socket(InetAddress.getLoopbackAddress(), target);
				forward(client, server);
				forward(server, client);
			}
		});
	}

	int port() {
		return this.listener.getLocalPort();
	}

	private void forward(Socket from, Socket to) throws IOException {
		to.setTcpNoDelay(true);
		BlockingQueue<Packet> underWay = new LinkedBlockingQueue<>();
		untilClosed(() -> {
			try {
				InputStream in = from.getInputStream();
				byte[] buffer = new byte[65_536];
				for (int length = in.read(buffer); length > 0; length = in.read(buffer)) {
					underWay.add(new Packet(Arrays.copyOf(buffer, length), System.nanoTime() + this.delay));
				}
			}
			finally {
				underWay.add(Packet.END);
			}
		});
		untilClosed(() -> {
			try (to) {
				for (Packet next = underWay.take(); next != Packet.END; next = underWay.take()) {
					while (next.due - System.nanoTime() > 0) {
						LockSupport.parkNanos(next.due - System.nanoTime());
					}
					to.getOutputStream().write(next.bytes);
				}
			}
		});
	}

	private static void untilClosed(Loop loop) {
		Thread thread = new Thread(() -> {
			try {
				loop.run();
			}
			catch (IOException | InterruptedException ignored) {
				// Its socket has been closed.
			}
		});
		thread.setDaemon(true);
		thread.start();
	}

	@Override
	public void close() throws IOException {
		this.listener.close();
	}

	private interface Loop {

		void run() throws IOException, InterruptedException;

	}

	private static final class Packet {

		static final Packet END = new Packet(new byte[0], 0);

		final byte[] bytes;

		final long due;

		Packet(byte[] bytes, long due) {
			this.bytes = bytes;
			this.due = due;
		}

	}

}
