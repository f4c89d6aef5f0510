package io.github.redistx;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.Polling;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.ComponentScan;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.FilterType;
import org.springframework.data.annotation.Id;
import org.springframework.data.redis.core.RedisHash;
import org.springframework.data.redis.core.RedisKeyValueAdapter;
import org.springframework.data.redis.core.TimeToLive;
import org.springframework.data.redis.core.index.Indexed;
import org.springframework.data.redis.repository.configuration.EnableRedisRepositories;
import org.springframework.data.redis.support.atomic.RedisAtomicLong;
import org.springframework.data.redis.support.collections.DefaultRedisMap;
import org.springframework.data.redis.support.collections.RedisList;
import org.springframework.data.redis.support.collections.RedisMap;
import org.springframework.data.repository.ListCrudRepository;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.interceptor.DefaultTransactionAttribute;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Spring Data's abstractions above the template. */
class RepositoryTests {

	@Nested
	class Script extends Contract {

		Script() {
			super(CommitMode.SCRIPT);
		}

		@ParameterizedTest
		@ValueSource(booleans = { true, false })
		void overlappingSavesLeaveTheEntityInOneIndex(boolean exists) {
			if (exists) {
				this.people.save(new Person("1", "Ada", "London", null));
			}
			CompletableFuture<Void> second = this.app.template((template) -> {
			}).execute((status) -> {
				this.people.save(new Person("1", "Ada", "Paris", null));
				CompletableFuture<Void> waiting = CompletableFuture.runAsync(
						() -> this.app.commit(() -> this.people.save(new Person("1", "Ada", "Rome", null))),
						(task) -> new Thread(task).start());
				Polling.patiently()
					.until(() -> this.server.admin()
						.hkeys("redis-tx:v1:locks")
						.stream()
						.anyMatch((field) -> field.startsWith("q")));
				return waiting;
			});
			second.join();
			assertThat(this.server.admin().keys("people:city:*")).containsExactly("people:city:Rome");
		}

		@Test
		@Tag("slow")
		void otherClientsSeeAWholeOldOrAWholeNewEntity() {
			this.people.save(new Person("1", "0", "0", 1000L));
			CompletableFuture<Void> writer = CompletableFuture.runAsync(() -> IntStream.range(1, 200)
				.forEach((i) -> this.app.commit(() -> this.people.save(new Person("1", "" + i, "" + i, 1000L)))));
			while (!writer.isDone()) {
				Map<String, String> seen = this.server.admin().hgetall("people:1");
				assertThat(seen).containsKey("name").containsEntry("city", seen.get("name"));
			}
			writer.join();
		}

	}

	@Nested
	class Exec extends Contract {

		Exec() {
			super(CommitMode.EXEC);
		}

	}

	abstract static class Contract extends ModeContract {

		private final AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();

		final People people;

		Contract(CommitMode mode) {
			super(mode);
			this.context.getBeanFactory().registerSingleton("redisTemplate", this.redis);
			this.context.register(Config.class);
			this.context.refresh();
			this.people = this.context.getBean(People.class);
		}

		@AfterEach
		void closeContext() {
			this.context.close();
		}

		@Test
		void aRepositoryDoesInATransactionWhatItDoesOutside() {
			Runnable work = () -> {
				this.people.save(new Person("1", "Ada", "London", 1000L));
				this.people.save(new Person("2", "Alan", "London", null));
				this.people.save(new Person("3", "Kurt", "Vienna", 1000L));
				assertThat(this.people.findByCity("London")).extracting(Person::name)
					.containsExactlyInAnyOrder("Ada", "Alan");
				this.people.save(new Person("2", "Alan", "Manchester", 2000L));
				this.people.deleteById("3");
				assertThat(this.people.findByCity("London")).extracting(Person::name).containsExactly("Ada");
				assertThat(this.people.findById("2").orElseThrow().ttl()).isBetween(1800L, 2000L);
				assertThat(this.people.existsById("3")).isFalse();
				assertThat(this.people.findAll()).hasSize(2);
				assertThat(this.people.count()).isEqualTo(2);
			};
			work.run();
			KeyspaceSnapshot outside = KeyspaceSnapshot.of(this.server);
			assertThat(outside.keys()).contains("people:1:phantom", "people:city:Manchester");
			this.server.flush();
			this.app.commit(work);
			KeyspaceSnapshot.of(this.server).assertSameAs(outside, Duration.ofMinutes(3));
		}

		@Test
		void anEntityWithATimeToLiveIsFoundAtRepeatableRead() {
			this.people.save(new Person("1", "Ada", "London", 1000L));
			this.app.template((template) -> template.setIsolationLevel(TransactionDefinition.ISOLATION_REPEATABLE_READ))
				.executeWithoutResult((status) -> {
					assertThat(this.people.findById("1").orElseThrow().ttl()).isBetween(800L, 1000L);
					push("found");
				});
			assertThat(this.server.admin().lrange("log", 0, -1)).containsExactly("found");
		}

		@Test
		void aRepositoryWorksWithDeferredReplies() {
			DefaultTransactionAttribute deferred = new DefaultTransactionAttribute();
			deferred.setLabels(List.of("redis-tx:deferred"));
			for (String city : List.of("London", "Paris")) {
				TransactionStatus status = this.app.manager.getTransaction(deferred);
				this.people.save(new Person("1", "Ada", city, 1000L));
				this.app.manager.commit(status);
			}
			assertThat(this.people.findByCity("London")).isEmpty();
			assertThat(this.people.findByCity("Paris")).hasSize(1);
		}

		@Test
		void aRollbackOrAFailedCommitLeavesNoHashIndexEntryOrPhantomKey() {
			this.people.save(new Person("1", "Ada", "London", 1000L));
			this.people.save(new Person("2", "Alan", "London", 1000L));
			KeyspaceSnapshot before = KeyspaceSnapshot.of(this.server);
			Runnable work = () -> {
				this.people.save(new Person("1", "Ada", "Paris", 5000L));
				this.people.deleteById("2");
				this.people.save(new Person("3", "Kurt", "Vienna", 1000L));
			};
			this.app.rollBack(work);
			KeyspaceSnapshot.of(this.server).assertSameAs(before);
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.app.commit(() -> {
				work.run();
				push("fails");
				this.server.admin().set("log", "no list");
			}));
			this.server.admin().del("log");
			KeyspaceSnapshot.of(this.server).assertSameAs(before);
		}

		@Test
		void collectionsCountersAndBoundOperationsWork() {
			RedisList<String> list = RedisList.create("list", this.redis);
			RedisMap<String, String> map = new DefaultRedisMap<>("map", this.redis);
			RedisAtomicLong counter = new RedisAtomicLong("counter", this.app.factory);
			KeyspaceSnapshot before = KeyspaceSnapshot.of(this.server);
			Runnable work = () -> {
				list.addAll(List.of("a", "b", "c"));
				assertThat(list.set(1, "B")).isEqualTo("b");
				assertThat(list.poll()).isEqualTo("a");
				assertThat(List.copyOf(list)).containsExactly("B", "c");
				assertThat(map.put("k", "1")).isNull();
				assertThat(map.putIfAbsent("k", "2")).isEqualTo("1");
				assertThat(map.replace("k", "1", "3")).isTrue();
				assertThat(counter.incrementAndGet()).isEqualTo(1);
				assertThat(counter.compareAndSet(1, 10)).isTrue();
				assertThat(counter.compareAndSet(1, 20)).isFalse();
				assertThat(counter.updateAndGet((value) -> value * 2)).isEqualTo(20);
				assertThat(this.redis.boundZSetOps("scores").incrementScore("m", 1.5)).isEqualTo(1.5);
				assertThat(this.redis.boundZSetOps("scores").rank("m")).isZero();
			};
			this.app.rollBack(work);
			KeyspaceSnapshot.of(this.server).assertSameAs(before);
			this.app.commit(work);
			assertThat(List.copyOf(list)).containsExactly("B", "c");
			assertThat(map.get("k")).isEqualTo("3");
			assertThat(counter.get()).isEqualTo(20);
		}

	}

	@RedisHash("people")
	record Person(@Id String id, String name, @Indexed String city, @TimeToLive Long ttl) {

		Person withTtl(Long other) {
			return new Person(this.id, this.name, this.city, other);
		}

	}

	interface People extends ListCrudRepository<Person, String> {

		List<Person> findByCity(String city);

	}

	@Configuration(proxyBeanMethods = false)
	@EnableRedisRepositories(considerNestedRepositories = true, shadowCopy = RedisKeyValueAdapter.ShadowCopy.ON,
			includeFilters = @ComponentScan.Filter(type = FilterType.ASSIGNABLE_TYPE, classes = People.class))
	static class Config {

	}

}
