package io.github.redistx.internal.commit;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.Set;

import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Transfers between accounts, each with a journal entry and a job, and consumers of those
 * jobs. The journal lets {@link #audit} tell whether any transaction is there in part.
 */
final class Bank {

	private static final int ACCOUNTS = 8;

	private final StringRedisTemplate redis;

	private final String prefix;

	Bank(StringRedisTemplate redis, String prefix) {
		this.redis = redis;
		this.prefix = prefix;
	}

	/**
	 * The commands of one transaction: a transfer, or now and then the taking of a job.
	 */
	void work(String id, Random random) {
		if (random.nextInt(3) == 0) {
			String job = this.redis.opsForList().leftPop(key("jobs"));
			this.redis.opsForList().rightPush(key("done"), id + " " + job);
			return;
		}
		// Accounts in order, so that load does not mostly consist of deadlocks.
		int from = random.nextInt(ACCOUNTS - 1);
		int to = random.nextInt(from + 1, ACCOUNTS);
		int amount = random.nextInt(1, 100);
		this.redis.opsForValue().increment(key("account" + from), -amount);
		this.redis.opsForValue().increment(key("account" + to), amount);
		this.redis.opsForList().rightPush(key("journal"), id + " " + from + " " + to + " " + amount);
		this.redis.opsForList().rightPush(key("jobs"), id);
	}

	/** Checks the books, and gives the ids of the transactions that are in them. */
	Set<String> audit() {
		long[] balances = new long[ACCOUNTS];
		List<String> transfers = new ArrayList<>();
		for (String[] entry : entries("journal")) {
			transfers.add(entry[0]);
			balances[Integer.parseInt(entry[1])] -= Long.parseLong(entry[3]);
			balances[Integer.parseInt(entry[2])] += Long.parseLong(entry[3]);
		}
		for (int i = 0; i < ACCOUNTS; i++) {
			String balance = Objects.requireNonNullElse(this.redis.opsForValue().get(key("account" + i)), "0");
			assertThat(Long.parseLong(balance)).as("account " + i).isEqualTo(balances[i]);
		}
		List<String> ids = new ArrayList<>(transfers);
		List<String> jobs = new ArrayList<>(this.redis.opsForList().range(key("jobs"), 0, -1));
		for (String[] entry : entries("done")) {
			ids.add(entry[0]);
			jobs.add(entry[1]);
		}
		jobs.removeIf("null"::equals);
		assertThat(jobs.stream().sorted().toList()).as("jobs").isEqualTo(transfers.stream().sorted().toList());
		Set<String> distinct = new HashSet<>(ids);
		assertThat(distinct.size()).as("transactions that are there once").isEqualTo(ids.size());
		return distinct;
	}

	private List<String[]> entries(String list) {
		return this.redis.opsForList().range(key(list), 0, -1).stream().map((entry) -> entry.split(" ")).toList();
	}

	private String key(String name) {
		return this.prefix + name;
	}

}
