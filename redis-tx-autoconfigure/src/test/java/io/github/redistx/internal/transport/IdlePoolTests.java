package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static io.github.redistx.internal.transport.Calls.LONG_WINDOW;
import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class IdlePoolTests {

	private final Transports transports = new Transports();

	private final Transport transport = this.transports.over(RedisServer.shared().connectionFactory(), LONG_WINDOW);

	private final AtomicLong now = new AtomicLong();

	private final IdlePool<Link> pool = new IdlePool<>(Link::isOpen, Link::close, this.now::get);

	@AfterEach
	void close() {
		this.transports.close();
	}

	@Test
	void linksThatTheLoadHasNotNeededForAMinuteAreClosed() {
		List<Link> links = idleLinks(3);
		useOneAfter(Duration.ofSeconds(59));
		assertThat(links).allMatch(Link::isOpen);
		useOneAfter(Duration.ofSeconds(2));
		assertThat(links).map(Link::isOpen).containsExactly(false, false, true);
	}

	@Test
	void anOldLinkIsNotLent() {
		List<Link> links = idleLinks(2);
		this.now.addAndGet(Duration.ofSeconds(61).toNanos());
		assertThat(this.pool.take()).isNull();
		assertThat(links).noneMatch(Link::isOpen);
	}

	@Test
	void aLinkThatClosedWhileIdleIsNotLent() {
		List<Link> links = idleLinks(2);
		links.get(1).close();
		assertThat(this.pool.take()).isSameAs(links.get(0));
		assertThat(this.pool.take()).isNull();
	}

	@Test
	void clearingClosesOnlyTheIdleLinks() {
		List<Link> links = idleLinks(3);
		Link lent = this.pool.take();
		this.pool.clear();
		assertThat(links).filteredOn(Link::isOpen).containsExactly(lent);
	}

	private List<Link> idleLinks(int count) {
		List<Link> links = Stream.generate(() -> this.transport.open(0)).limit(count).toList();
		links.forEach(this.pool::giveBack);
		return links;
	}

	private void useOneAfter(Duration pause) {
		this.now.addAndGet(pause.toNanos());
		this.pool.giveBack(this.pool.take());
	}

}
