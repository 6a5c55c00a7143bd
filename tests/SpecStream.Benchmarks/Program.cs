var studies = new Dictionary<string, Action<TextWriter>>
{
    ["methods"] = SpecStream.Benchmarks.Accuracy.MethodStudy.Run,
    ["trends"] = SpecStream.Benchmarks.TrendStudy.Run,
};

foreach (var name in args)
{
    studies[name](Console.Out);
}
