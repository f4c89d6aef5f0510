package io.github.redistx.sample;

import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Stream;

import org.springframework.boot.logging.LogLevel;
import org.springframework.boot.logging.LoggingSystem;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.stereotype.Component;

/** The scenes of the demo. They use only keys that start with {@code tx-demo:}. */
@Component
class Demo {

	private final TwoLists lists;

	private final Accounts accounts;

	private final Orders orders;

	private final Checkout checkout;

	private final OrderRepository rows;

	private final StringRedisTemplate redis;

	private final Report report;

	Demo(TwoLists lists, Accounts accounts, Orders orders, Checkout checkout, OrderRepository rows,
			StringRedisTemplate redis) {
		this.lists = lists;
		this.accounts = accounts;
		this.orders = orders;
		this.checkout = checkout;
		this.rows = rows;
		this.redis = redis;
		this.report = new Report(redis);
	}

	void showAll() {
		removeKeys();
		showTwoLists();
		showTransfers();
		showOrders();
		showPolicies();
		removeKeys();
	}

	private void showTwoLists() {
		this.report.heading("Two lists, all or nothing");
		withLists("A commit", () -> this.lists.submit("a"));
		withLists("An exception named in rollbackFor", () -> this.lists.submitAndFail("b"));
		spoilSecondList();
		withLists("The second key now holds a string, so the second push fails in the commit",
				() -> this.lists.submitWithoutReplies("c"));
		withLists("The same with plain MULTI/EXEC, which keeps the first push",
				() -> this.lists.submitWithPlainMultiExec("c"));
	}

	private void showTransfers() {
		this.report.heading("Racing transfers");
		this.redis.opsForHash().putAll(Accounts.BALANCES, Map.of("ann", "100", "bob", "0"));
		this.report.step("At the start");
		this.report.keys(Accounts.BALANCES);
		this.report.step("Eight threads try 40 transfers of 10 from ann to bob");
		ExecutorService threads = Executors.newFixedThreadPool(8);
		List<CompletableFuture<Boolean>> transfers = Stream
			.generate(() -> CompletableFuture.supplyAsync(this::tryTransfer, threads))
			.limit(40)
			.toList();
		threads.shutdown();
		long made = transfers.stream().filter(CompletableFuture::join).count();
		this.report.line("committed", made);
		this.report.line("rolled back", (transfers.size() - made) + ", since ann has too little money");
		this.report.keys(Accounts.BALANCES);
	}

	private boolean tryTransfer() {
		try {
			this.accounts.transfer("ann", "bob", 10);
			return true;
		}
		catch (IllegalStateException ex) {
			return false;
		}
	}

	private void showOrders() {
		this.report.heading("JPA and Redis in one transaction");
		for (String step : List.of("Save an order and push its id",
				"The same order again: its id is pushed, and then its INSERT breaks a constraint")) {
			this.report.step(step, () -> this.orders.place("A-100"));
			this.report.line("rows in SQL", this.rows.findAll());
			this.report.keys(Orders.TO_SHIP);
		}
	}

	private void showPolicies() {
		this.report.heading("An order, a lock, an attempt counter and a cache");
		checkOut("A wrong code: only the attempt stays", "0000");
		checkOut("The right code", "1234");
	}

	private void checkOut(String step, String code) {
		this.report.step(step, () -> this.checkout.checkOut("ann", "B-200", code));
		this.report.keys(Orders.TO_SHIP, Checkout.LOCK + "ann", Checkout.ATTEMPTS + "ann", Checkout.LAST_ORDER + "ann");
	}

	void showCompensation() {
		this.report.heading("Without Lua: redis.tx.commit-mode=exec");
		this.lists.submit("a");
		spoilSecondList();
		LoggingSystem.get(getClass().getClassLoader()).setLogLevel("io.github.redistx", LogLevel.DEBUG);
		withLists("The second push fails in EXEC, and the first is compensated, as the DEBUG log tells",
				() -> this.lists.submitWithoutReplies("c"));
		LoggingSystem.get(getClass().getClassLoader()).setLogLevel("io.github.redistx", null);
		removeKeys();
	}

	private void withLists(String step, Report.Call call) {
		this.report.step(step, call);
		this.report.keys(TwoLists.JOBS, TwoLists.AUDIT);
	}

	private void spoilSecondList() {
		this.redis.opsForValue().set(TwoLists.AUDIT, "not a list");
	}

	private void removeKeys() {
		this.redis.delete(List.of(TwoLists.JOBS, TwoLists.AUDIT, Accounts.BALANCES, Orders.TO_SHIP,
				Checkout.ATTEMPTS + "ann", Checkout.LAST_ORDER + "ann"));
	}

}
