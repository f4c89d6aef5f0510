package io.github.redistx.guides.recipes;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

class BalancesTests extends RecipesContract {

	@Autowired
	private Balances balances;

	@Test
	void racingTransfersNeverOverdraw() {
		this.redis.opsForValue().set("a", "3");
		race(6, (thread) -> assertThat(catchThrowable(() -> this.balances.transfer("a", "b", 1)))
			.satisfiesAnyOf((ex) -> assertThat(ex).isNull(), (ex) -> assertThat(ex).hasMessage("Too little money")));
		assertThat(List.of(get("a"), get("b"))).containsExactly("0", "3");
	}

	@Test
	void anOrderIsPaidOnceAndTheConflictNamesIt(@Autowired Operator operator) {
		this.redis.opsForHash().put("order:7", "state", "open");
		assertThat(operator.describePayment("order:7")).isEqualTo("paid");
		assertThat(operator.describePayment("order:7")).matches("order:7 has changed; see \\w+-\\d+");
	}

	@Test
	void pointsThatLoseToPlainClientsAreAddedOnce() {
		race(2, (thread) -> IntStream.range(0, 4).forEach((each) -> {
			if (thread == 0) {
				this.balances.addPoints("7");
			}
			else {
				this.redis.opsForValue().increment("points:7");
			}
		}));
		assertThat(get("points:7")).isEqualTo("8");
	}

	@Test
	void stockComesBackWithARollbackAndIsNeverOversold() {
		this.redis.opsForValue().set("stock:7", "2");
		rollBack(() -> assertThat(this.balances.reserve("7")).isTrue());
		AtomicInteger sold = new AtomicInteger();
		race(5, (thread) -> sold.addAndGet(this.balances.reserve("7") ? 1 : 0));
		assertThat(sold).hasValue(2);
		assertThat(get("stock:7")).isEqualTo("0");
	}

}
