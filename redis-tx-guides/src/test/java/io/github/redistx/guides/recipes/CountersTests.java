package io.github.redistx.guides.recipes;

import java.util.List;
import java.util.stream.IntStream;

import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;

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
