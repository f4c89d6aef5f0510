package io.github.redistx.guides.recipes;

import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.data.redis.connection.stream.ReadOffset;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

class QueuesTests extends RecipesContract {

	@Autowired
	private Queues queues;

	@Test
	void bothListsChangeOrNeither() {
		this.queues.submit("1");
		assertThat(list("audit")).containsExactly("1");
		this.redis.opsForValue().set("audit", "no list");
		assertThatThrownBy(() -> this.queues.submit("2")).hasStackTraceContaining("WRONGTYPE");
		assertThat(list("jobs")).containsExactly("1");
	}

	@Test
	void anOrderIsQueuedIfAndOnlyIfItIsSaved() {
		rollBack(() -> this.queues.place(new PurchaseOrder()));
		this.queues.place(new PurchaseOrder());
		assertThat(list("to-ship")).hasSize(1)
			.isEqualTo(this.orders.findAll().stream().map((order) -> order.id.toString()).toList());
	}

	@Test
	void eachOrderIsShippedOnceAlsoAfterAFailedTry() {
		IntStream.range(0, 12).forEach((each) -> this.queues.place(new PurchaseOrder()));
		rollBack(this.queues::shipNext);
		AtomicInteger shipped = new AtomicInteger();
		race(3, (thread) -> {
			while (this.queues.shipNext()) {
				shipped.incrementAndGet();
			}
		});
		assertThat(shipped).hasValue(12);
		assertThat(this.orders.findAll()).allMatch((order) -> order.shipped);
	}

	@Test
	void anEventOfAFailedTryIsReadAgainFromZero() {
		this.redis.opsForStream().add("events", Map.of("order", "7"));
		this.redis.opsForStream().createGroup("events", ReadOffset.from("0"), "billing");
		rollBack(() -> this.queues.bill(ReadOffset.lastConsumed()));
		this.queues.bill(ReadOffset.lastConsumed());
		assertThat(list("to-bill")).isEmpty();
		this.queues.bill(ReadOffset.from("0"));
		this.queues.bill(ReadOffset.from("0"));
		assertThat(list("to-bill")).containsExactly("7");
	}

}
