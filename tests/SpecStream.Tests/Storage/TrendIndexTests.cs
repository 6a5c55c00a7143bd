using SpecStream.Storage;

namespace SpecStream.Tests.Storage;

public sealed class TrendIndexTests
{
    [Fact]
    public void Any_range_is_covered_exactly_once_in_order_by_few_points()
    {
        var random = new Random(5);
        var sequences = Enumerable.Range(1, 6000).Where(sequence => random.Next(4) > 0 && sequence is < 2000 or > 2700).ToList();
        using var database = Database.InMemory();
        database.Write(sql =>
        {
            foreach (var (previous, sequence) in sequences.Prepend(0).Zip(sequences))
            {
                TrendIndex.CloseBlocks(sql, 1, previous, sequence);
                sql.Execute(
                    "INSERT INTO results VALUES (NULL, 1, $1, 0, 0, 0, $2, '{}')", sequence, $$"""{"seq":{{sequence}},"y":{{sequence % 101}}}""");
            }
        });

        for (var trial = 0; trial < 100; trial++)
        {
            var (first, last, maxPoints) = (random.Next(1, 3000), random.Next(3000, 6500), random.Next(1, 900));
            var points = database.Read(sql => TrendIndex.Query(sql, 1, first, last, maxPoints));

            var covered = sequences.Where(sequence => sequence >= first && sequence <= last).ToList();
            Assert.Equal(covered.Count, points.Sum(point => point.Values["y"].Count));
            Assert.Equal(covered.Sum(sequence => sequence % 101), points.Sum(point => point.Values["y"].Sum));
            Assert.Equal(covered.Max(sequence => sequence % 101), points.Max(point => point.Values["y"].Max));
            Assert.All(
                points.Zip(points.Skip(1)),
                pair => Assert.True(pair.First.Values["seq"].Max < pair.Second.Values["seq"].Min));
            Assert.InRange(points.Count, 1, maxPoints + 60);
        }
    }
}
