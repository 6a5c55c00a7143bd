var studies = new Dictionary<string, Action<TextWriter>>
{
    ["trends"] = SpecStream.Benchmarks.TrendStudy.Run,
};

foreach (var name in args)
{
    studies[name](Console.Out);
}
