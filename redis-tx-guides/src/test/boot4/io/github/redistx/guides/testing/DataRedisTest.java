package io.github.redistx.guides.testing;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;

/** Stands for Spring Boot's annotation, whose package differs between its lines. */
@Retention(RetentionPolicy.RUNTIME)
@org.springframework.boot.data.redis.test.autoconfigure.DataRedisTest
@interface DataRedisTest {

}
