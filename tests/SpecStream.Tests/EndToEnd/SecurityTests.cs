using System.Net.Http.Headers;
using MQTTnet;
using SpecStream.Security;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Tests.EndToEnd;

public sealed class SecurityTests
{
    private const string Roles = """
        "security": { "credentials": {
          "nmr-1": { "role": "instrument", "secretFile": "nmr-1.secret" },
          "wall": { "role": "viewer", "secretVariable": "WALL_SECRET" },
          "lab": { "role": "operator", "secretVariable": "LAB_SECRET" } } },
        """;

    [Fact]
    public async Task Over_http_each_role_may_do_only_its_part()
    {
        using var daemon = await StartWithRolesAsync();
        async Task<int> Status(string? secret, string method, string path)
        {
            using var request = new HttpRequestMessage(new HttpMethod(method), path)
            {
                Content = method == "GET" ? null : new ByteArrayContent(Wire.Spectrum()),
            };
            request.Headers.Authorization = secret is null ? null : new AuthenticationHeaderValue("Bearer", secret);
            using var response = await daemon.Http.SendAsync(request);
            Assert.DoesNotContain("-secret", await response.Content.ReadAsStringAsync());
            return (int)response.StatusCode;
        }

        (string Method, string Path, int[] Expected)[] routes =
        [
            ("POST", "/api/v1/instruments/nmr-1/acquisitions", [401, 401, 200, 403, 200]),
            ("POST", "/api/v1/instruments/nmr-2/acquisitions", [401, 401, 403, 403, 200]),
            ("GET", "/api/v1/status", [401, 401, 403, 200, 200]),
            ("GET", "/metrics", [401, 401, 403, 200, 200]),
            ("GET", "/healthz", [200, 200, 200, 200, 200]),
        ];
        string?[] secrets = [null, "wrong-secret", "nmr-secret", "wall-secret", "lab-secret"];
        foreach (var (method, path, expected) in routes)
        {
            Assert.Equal(expected, await Task.WhenAll(secrets.Select(secret => Status(secret, method, path))));
        }

        daemon.Http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue(
            "Basic",
            Convert.ToBase64String("lab:wall-secret"u8));
        Assert.Equal(401, (await daemon.PostAsync("nmr-1", Wire.Spectrum())).Status);
        Assert.DoesNotContain(daemon.Server.Log.Items, line => line.Contains("-secret", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Over_tcp_an_instrument_must_log_in_and_may_send_only_as_itself()
    {
        using var daemon = await StartWithRolesAsync();
        using TcpPeer stranger = new(daemon.Tcp),
            guesser = new(daemon.Tcp),
            viewer = new(daemon.Tcp),
            instrument = new(daemon.Tcp);
        await viewer.SendAsync(Wire.Line("""{ "user": "wall", "secret": "wall-secret" }"""));
        await instrument.SendAsync(Wire.Line("""{ "user": "nmr-1", "secret": "nmr-secret" }"""));

        Assert.Contains("not authorised", (await stranger.ExchangeAsync(Wire.Spectrum())).Text("error"));
        Assert.Null(await stranger.ReadLineAsync());
        Assert.Contains(
            "not authorised", (await guesser.ExchangeAsync(Wire.Line("""{ "user": "nmr-1", "secret": "guess" }"""))).Text("error"));
        Assert.Contains("only read", (await viewer.ExchangeAsync(Wire.Spectrum())).Text("error"));
        Assert.Contains(
            "only as itself",
            (await instrument.ExchangeAsync(Wire.Spectrum("\"instrument\": \"nmr-2\""))).Text("error"));
        Assert.Equal("nmr-1", (await instrument.ExchangeAsync(Wire.Spectrum("\"reply\": \"result\""))).Text("instrument"));
    }

    [Fact]
    public async Task Over_mqtt_roles_hold_and_only_the_daemon_publishes_results()
    {
        using var daemon = await StartWithRolesAsync();
        using var stranger = await MqttPeer.ConnectAsync(daemon.Mqtt);
        using var viewer = await MqttPeer.ConnectAsync(
            daemon.Mqtt, "#",
            options => options.WithCredentials("wall", "wall-secret").WithClientId("same"));
        using var instrument = await MqttPeer.ConnectAsync(
            daemon.Mqtt, null,
            options => options.WithCredentials("nmr-1", "nmr-secret").WithClientId("same"));
        using (var forger = await MqttPeer.ConnectAsync(daemon.Mqtt, null, options =>
            options.WithCredentials("lab", "lab-secret").WithWillTopic("specstream/nmr-1/main/result").WithWillPayload("""{ "id": "forged" }""")))
        {
            Assert.Equal(
                MqttClientPublishReasonCode.NotAuthorized, await forger.PublishAsync("specstream/nmr-1/main/result", Wire.Line("""{ "id": "forged" }""")));
        }

        Assert.Equal(MqttClientConnectResultCode.NotAuthorized, stranger.Welcome);
        Assert.Equal(MqttClientSubscribeResultCode.NotAuthorized, await instrument.SubscribeAsync("specstream/#"));
        Assert.Equal(MqttClientSubscribeResultCode.GrantedQoS1, await instrument.SubscribeAsync("specstream/nmr-1/receipt"));
        Assert.Equal(
            MqttClientPublishReasonCode.NotAuthorized,
            await viewer.PublishAsync("specstream/nmr-1/acquisition", Wire.Spectrum()));
        Assert.Equal(
            MqttClientPublishReasonCode.NotAuthorized,
            await instrument.PublishAsync("specstream/nmr-2/acquisition", Wire.Spectrum()));
        Assert.Contains("only as itself", (await instrument.FirstAsync("/receipt")).Text("error"));

        await instrument.PublishAsync("specstream/nmr-1/acquisition", Wire.Spectrum("\"id\": \"real\""));
        Assert.Equal("real", (await viewer.FirstAsync("/result")).Text("id"));
        Assert.DoesNotContain(viewer.Messages.Items, message => message.Topic.Contains("nmr-2", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_web_page_from_another_origin_can_neither_post_nor_read()
    {
        using var daemon = await DaemonProcess.StartAsync(Configs.Memory + Configs.Measuring);
        async Task<int> Status(HttpMethod method, string header, string value)
        {
            var path = method == HttpMethod.Get ? "/api/v1/status" : "/api/v1/instruments/a/acquisitions";
            using var request = new HttpRequestMessage(method, path)
            {
                Content = method == HttpMethod.Post ? new ByteArrayContent(Wire.Spectrum()) : null,
            };
            request.Headers.Add(header, value);
            using var response = await daemon.Http.SendAsync(request);
            Assert.False(response.Headers.Contains("Access-Control-Allow-Origin"));
            return (int)response.StatusCode;
        }

        Assert.Equal(403, await Status(HttpMethod.Post, "Origin", "https://elsewhere.example"));
        Assert.Equal(403, await Status(HttpMethod.Post, "Origin", "null"));
        Assert.Equal(403, await Status(HttpMethod.Post, "Origin", "http://127.0.0.1:1"));
        Assert.Equal(403, await Status(HttpMethod.Get, "Sec-Fetch-Site", "cross-site"));
        Assert.Equal(403, await Status(HttpMethod.Get, "Host", "rebound.example"));

        using var tcp = new TcpPeer(daemon.Tcp);
        await tcp.SendAsync([.. "POST / HTTP/1.1\r\nHost: localhost\r\n\r\n"u8, .. Wire.SpectrumLine()]);
        Assert.Equal("rejected", (await tcp.ReadAsync()).Text("status"));
        Assert.Null(await tcp.ReadLineAsync());
        Assert.Equal(0, await daemon.MetricAsync("specstream_accepted_total"));
        Assert.Equal(200, await Status(HttpMethod.Post, "Origin", daemon.Http.BaseAddress!.GetLeftPart(UriPartial.Authority)));
    }

    [Fact]
    public async Task Every_listener_speaks_tls_and_a_client_certificate_names_its_credential()
    {
        const string Tls =
            """{ "tls": { "certificate": "server.pem", "clientAuthority": "lab.pem", "requireClientCertificate": true } }""";
        using var daemon = new DaemonProcess(Configs.Memory + Configs.Measuring + $$"""
            "mqtt": {{Tls}}, "tcp": {{Tls}}, "http": {{Tls}}, "security": { "credentials": { "nmr-1": { "role": "instrument" } } }
            """);
        using TestAuthority lab = new(daemon.Folder, "lab"), other = new(daemon.Folder, "other");
        lab.Issue("daemon", "server.pem");
        var (genuine, forged, file) = (
            lab.Issue("nmr-1", "genuine.pem"), other.Issue("nmr-1", "forged.pem"),
            daemon.Folder.Write("a.sps", Wire.Spectrum()));
        await daemon.StartAsync();
        Task<Finished> Send(Uri to, string instrument, string authority) =>
            Cli.RunAsync(
                "send", file, "--to", to.OriginalString, "--instrument", instrument, "--ca", authority, "--certificate", genuine);
        async Task<int> Post(string? certificate)
        {
            using var http = new HttpClient(
                new SocketsHttpHandler { UseProxy = false, SslOptions = Certificates.ClientOptions(lab.Path, certificate, null) });
            using var content = new ByteArrayContent(Wire.Spectrum());
            return (int)
                (
                    await http.PostAsync(new Uri(daemon.Http.BaseAddress!, "/api/v1/instruments/nmr-1/acquisitions"), content)
                ).StatusCode;
        }

        Assert.Contains("accepted", (await Send(daemon.Mqtt, "nmr-1", lab.Path)).Output);
        Assert.Contains("accepted", (await Send(daemon.Tcp, "nmr-1", lab.Path)).Output);
        Assert.Contains("only as itself", (await Send(daemon.Tcp, "nmr-2", lab.Path)).Errors);
        Assert.Contains("certificate", (await Send(daemon.Tcp, "nmr-1", other.Path)).Errors);
        Assert.Equal(200, await Post(genuine));
        await Assert.ThrowsAsync<HttpRequestException>(() => Post(forged));
        await Assert.ThrowsAsync<HttpRequestException>(() => Post(null));
    }

    private static Task<DaemonProcess> StartWithRolesAsync()
    {
        var daemon = new DaemonProcess(Configs.Memory + Configs.Measuring + Roles)
        {
            Variables = { ["WALL_SECRET"] = "wall-secret", ["LAB_SECRET"] = "lab-secret" },
        };
        daemon.Folder.Write("nmr-1.secret", "nmr-secret\n");
        return daemon.StartAsync();
    }
}
