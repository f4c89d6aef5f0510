package io.github.redistx.guides.recipes;

import java.util.List;
import java.util.stream.IntStream;

import io.github.redistx.exception.RedisLockException;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class CountersTests extends RecipesContract {

	@Autowired
	private Counters counters;

	@Test
	void aRollbackLeavesAGapInTheTicketsButNotInTheInvoices() {
		rollBack(this.counters::issueNumbers);
		assertThat(this.counters.issueNumbers()).isEqualTo("2/1");
	}

	@Test
	void progressStaysWhenTheImportRollsBack() {
		rollBack(() -> this.counters.importRows(List.of("a", "b")));
		assertThat(get("progress")).isEqualTo("2");
		assertThat(list("imported")).isEmpty();
	}

	/** An inner transaction fails at once where one on another thread would wait. */
	@Test
	void aSecondDrainCannotBeginWhileOneIsOpen() {
		TransactionTemplate second = new TransactionTemplate(this.transaction.getTransactionManager());
		second.setPropagationBehavior(TransactionDefinition.PROPAGATION_REQUIRES_NEW);
		rollBack(() -> {
			this.counters.drainViews("home");
			assertThatExceptionOfType(RedisLockException.class)
				.isThrownBy(() -> second.executeWithoutResult((status) -> this.counters.drainViews("home")));
		});
	}

	@Test
	void racingDrainsUnderTrafficLoseNoViewAndCountNoneTwice(@Autowired JdbcTemplate jdbc) {
		jdbc.execute("create table page_views (page varchar(20), views bigint check (views > 0))");
		race(4, (thread) -> IntStream.range(0, 20).forEach((each) -> {
			this.redis.opsForValue().increment("views:home");
			this.counters.drainViews("home");
		}));
		assertThat(jdbc.queryForObject("select sum(views) from page_views", Long.class)).isEqualTo(80);
		assertThat(get("views:home")).isEqualTo("0");
	}

}
