# certify for the CPU. From the repository's root: docker build -f k8s/Dockerfile -t certify:0.1.0 .
# libtorch is packaged for Linux x64 alone.
FROM --platform=linux/amd64 mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish client -c Release -o /app

FROM --platform=linux/amd64 mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
ENV PATH=/app:$PATH
USER 1654
ENTRYPOINT ["certify"]
